"""Statistics on trends, for any manifold and any metric."""
