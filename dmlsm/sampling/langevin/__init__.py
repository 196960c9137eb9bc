"""The fast method: Langevin dynamics with no accept step, which is approximate."""
