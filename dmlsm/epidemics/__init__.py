"""Outbreaks on an observed network, or on networks drawn from a fit."""
