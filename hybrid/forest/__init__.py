"""Problem data, and the reading and cleaning of input."""
