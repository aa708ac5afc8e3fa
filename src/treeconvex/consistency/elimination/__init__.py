"""Take variables out of a network, so that they can get their values later with no dead end."""
