"""Likelihoods, one to a file, each with its compiled code."""
