"""Expressions: their meaning, their syntax, and how a wide one is taken apart."""
