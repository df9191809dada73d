"""The planning task in arrays and rows, free of any solver."""
