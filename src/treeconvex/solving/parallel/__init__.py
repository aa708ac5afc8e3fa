"""One search or count on many processors."""
