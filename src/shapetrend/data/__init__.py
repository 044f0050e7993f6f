"""Readers, the study dataset and the built-in sources."""
