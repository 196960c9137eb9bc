"""Markov chains on plain arrays: the transition steps, and the loop that runs them."""
