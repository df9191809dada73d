"""Maps as they come: layers, coordinate systems, units and terminals."""
