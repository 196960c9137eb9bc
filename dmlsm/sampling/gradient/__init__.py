"""The log density of the posterior and its gradient, on one flat position."""
