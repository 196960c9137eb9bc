"""The files of network software: a parser for each, and one way from there to a network."""
