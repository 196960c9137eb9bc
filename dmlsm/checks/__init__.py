"""Checks of a fit: whether its chains converged, and how well it fits and predicts."""
