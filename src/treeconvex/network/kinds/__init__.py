"""The kinds of constraint, one in each module."""
