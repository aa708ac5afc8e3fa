"""How many solutions there are, and the circuit that stands for them all."""
