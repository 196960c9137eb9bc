"""What every summary rests on: a selection of cells, and their draws in chunks."""
