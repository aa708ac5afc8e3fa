"""Backtrack-free extraction: from a solution of the core to one of the whole network."""
