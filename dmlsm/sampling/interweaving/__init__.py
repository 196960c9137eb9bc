"""Steps that leave the predictor as it is, and so need no likelihood."""
