"""Constraints that follow from the stated ones, and that prune what those cannot."""
