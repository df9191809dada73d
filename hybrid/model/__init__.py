"""The instance in arrays and rows, free of any solver."""
