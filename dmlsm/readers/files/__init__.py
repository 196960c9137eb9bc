"""The steps from the bytes of a file to cells of text."""
