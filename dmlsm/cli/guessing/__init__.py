"""Guess how a file is to be read, for ``dmlsm inspect``. No reader relies on these guesses."""
