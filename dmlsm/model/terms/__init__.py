"""Terms: the summands of the predictor."""
