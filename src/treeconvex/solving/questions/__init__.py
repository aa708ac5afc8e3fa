"""The questions beyond one solution: all, how many, which values, and why none."""
