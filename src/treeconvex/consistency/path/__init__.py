"""Path consistency, on a chordal graph, on the complete one, or among lags."""
