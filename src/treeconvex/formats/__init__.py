"""Readers and writers: a subpackage for each family of formats, over shared text and tables."""
