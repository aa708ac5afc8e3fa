"""Arc consistency: the engine that runs the propagators until nothing changes."""
