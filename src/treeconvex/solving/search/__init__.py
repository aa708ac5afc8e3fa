"""Complete search that propagates at every node."""
