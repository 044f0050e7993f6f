"""Hierarchical geodesic models for repeated shape measurements."""
