"""Bring tables of other shapes into the form of one row per contact."""
