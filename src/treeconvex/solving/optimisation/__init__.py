"""The best solution: the problem in machine integers, a route for each part, and the proof."""
