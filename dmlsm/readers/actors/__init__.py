"""Tables of actors: isolates, traits and periods of presence."""
