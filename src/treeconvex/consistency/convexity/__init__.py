"""Whether the images into each domain fit a tree, and whether relations hold their meets."""
