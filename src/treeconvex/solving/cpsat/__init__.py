"""Hand what structure leaves hard to OR-Tools' CP-SAT. It is imported only when it is needed."""
