"""From a map to the corridor graph, and from a path in it to a line."""
