"""From the rows of an edge list to the cells of a network."""
