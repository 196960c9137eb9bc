"""Hamiltonian Monte Carlo on the coefficients of all terms at once."""
