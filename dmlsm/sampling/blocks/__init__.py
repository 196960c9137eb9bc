"""Terms laid over the cells of one network."""
