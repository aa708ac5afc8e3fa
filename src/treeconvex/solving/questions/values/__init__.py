"""Which values, and pairs of values, some solution has."""
