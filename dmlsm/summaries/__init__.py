"""What a fit says: predictions, functionals and scores. Nothing here needs the sampler."""
