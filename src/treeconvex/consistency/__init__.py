"""Arc consistency, strong path consistency, and directional path consistency by elimination."""
