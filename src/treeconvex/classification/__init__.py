"""Which tractable classes a network belongs to, with the evidence."""
