"""The routes to a solution, and the questions built on them."""
