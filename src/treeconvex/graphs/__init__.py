"""Trees, orders of elimination and triangulation. It knows nothing of sets or networks."""
