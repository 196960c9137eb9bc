"""Predictions set against observed cells."""
