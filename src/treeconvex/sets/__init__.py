"""Recognition of set families. This layer knows nothing of networks."""
