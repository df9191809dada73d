"""Stand registers: the inventory of each unit, from the map or from a table beside it."""
