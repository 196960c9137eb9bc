"""From a grid of text to one adjacency matrix."""
