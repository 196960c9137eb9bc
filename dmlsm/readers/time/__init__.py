"""Dates and times: how they are written, and how they are cut into bins."""
