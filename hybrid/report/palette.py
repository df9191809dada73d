"""Colours that stay apart for colour-blind readers, as a test checks for the map's."""

INK = "#1f2a2e"
MUTED = "#5c686d"
GRID = "#e4e2db"
BASELINE = "#9aa3a6"  # The plan without corridors, in charts.
CORRIDOR = "#d43d00"
ROUTES = (CORRIDOR, "#0b3d91", "#c2188f", "#111111", "#00897b", "#7a5200")  # Of several, in turn.
GUIDE = "#00a6d6"  # The herders' layers.

OPEN = "#f7f2e2"
ASSUMED_OPEN = "#5fb4ec"
PASSABLE = "#b7c7b0"
DENSE = "#3c6054"
BARRIER = "#15191b"
HABITATS = ("#f0d548", "#8fcdf7", "#b5659a", "#d98600")
SEVERAL_HABITATS = "#3f88c5"
TERMINAL = "#96876c"
HATCH = "#4a3018"
HATCH_ON_DENSE = "#e8dcc0"
BLOCKING = "#6a1b8a"
TO_OPEN = "#fa8414"

SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = ("o", "s", "^", "D", "v", "P")
HABITAT_LINES = ("#b88a00", "#0072b2", "#cc79a7", "#d55e00")  # The fills are too pale for lines.


def route_colour(index: int) -> str:
    return ROUTES[index % len(ROUTES)]
