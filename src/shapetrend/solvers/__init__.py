"""Batched optimisers, a root finder and an integrator. They know no particular manifold."""
