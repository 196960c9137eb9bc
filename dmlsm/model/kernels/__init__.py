"""Kernels, and the Gaussian processes that they define."""
