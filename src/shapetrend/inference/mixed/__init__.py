"""Tests, maps and bands of the trajectories, by flipping the signs of whole subjects."""
