"""Colours, mostly Okabe and Ito's. Map fills differ in lightness too, and cuttings are hatched."""

INK = "#1f2a2e"
MUTED = "#5c686d"
GRID = "#e4e2db"
BASELINE = "#9aa3a6"  # The plan without corridors, in charts.
CORRIDOR = "#d43d00"

OPEN = "#fbfaf6"
PASSABLE = "#d9d8cf"
DENSE = "#35584f"
BARRIER = "#15191b"
HABITATS = ("#f0d548", "#7cc4ef", "#cc79a7", "#e69f00")
SEVERAL_HABITATS = "#4d94ab"
TERMINAL = "#b9a9d6"
HATCH = "#6b4a2b"
BLOCKING = "#7a1f5c"
TO_OPEN = "#ffb000"

SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = ("o", "s", "^", "D", "v", "P")
HABITAT_LINES = ("#b88a00", "#0072b2", "#cc79a7", "#d55e00")  # The fills are too pale for lines.
