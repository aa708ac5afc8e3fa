"""Why there is no solution, and by how much a constraint must give."""
