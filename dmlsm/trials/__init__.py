"""Comparisons that make fits of their own: cross-validation, and methods on held-out cells."""
