"""Static maps for papers and print."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from hybrid.data.result import Obstacle, Result
from hybrid.language.catalogue import say
from hybrid.language.wording import period_title
from hybrid.report import palette, panel
from hybrid.report.atlas import Key
from hybrid.report.backdrops import Layer
from hybrid.report.charts import STYLE, Sheet
from hybrid.report.findings import Findings
from hybrid.report.legend import legend
from hybrid.report.outlines import frame
from hybrid.report.periods import short_state
from hybrid.report.render import for_reader_of
from hybrid.report.views import View, build_views

DPI = 200
WIDTH_IN = 10.0
MOST_PANEL_HEIGHT_IN = 7.5
PANELS_PER_SHEET = 12
TITLE_IN = 0.42
GAP_IN = 0.12
SCALE_IN = 0.2
LEGEND_ROW_IN = 0.24
LEGEND_COLUMNS = 4
LABELS_PER_SQUARE_INCH = 3  # More would hide the map that they are on.
MAP_STYLE: dict[Any, Any] = STYLE | {"hatch.linewidth": 0.35}


class Panel(NamedTuple):
    view: View
    period: int
    title: str
    obstacles: Sequence[Obstacle] = ()


def write_maps(result: Result, folder: str | Path) -> list[Path]:
    """Write each plan's periods side by side, and a map of each barrier. Returns the files."""
    with for_reader_of(result):
        return _write_sheets(Findings.of(result), Path(folder))


def _write_sheets(findings: Findings, folder: Path) -> list[Path]:
    result = findings.result
    sheets: dict[str, list[Panel]] = {}
    for view in build_views(result, findings.subject):
        if view.plan is not None:
            panels = [period_panel(findings, view, period) for period in range(findings.n_periods)]
            for index, first in enumerate(range(0, len(panels), PANELS_PER_SHEET)):
                sheets[f"{view.key}_{index + 1}" if index else view.key] = panels[first:][:PANELS_PER_SHEET]
        elif barriers := [o for o in result.obstacles if o.barrier_units or o.units_to_open or o.places]:
            periods = [findings.needed.start if o.period is None else o.period for o in barriers]
            sheets["barrier"] = [
                Panel(view, period, f"{period_title(period)}\n{view.label}", [obstacle])
                for period, obstacle in zip(periods, barriers, strict=True)
            ]
    paths = [folder / f"{name}.png" for name in sheets]
    for path, panels in zip(paths, sheets.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        draw_sheet(findings, panels).save(path, dpi=(DPI, DPI), compress_level=2)
    return paths


def period_panel(findings: Findings, view: View, period: int) -> Panel:
    result = findings.result
    obstacles = [each for each in result.obstacles if each.period == period and result.assessment]
    return Panel(view, period, f"{period_title(period)}\n{short_state(findings, view, period)}", obstacles)


def draw_sheet(findings: Findings, panels: Sequence[Panel], dpi: int = DPI) -> Image.Image:
    with matplotlib.rc_context(MAP_STYLE):
        canvas = FigureCanvasAgg(sheet_figure(findings, panels, dpi))
        canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def sheet_figure(findings: Findings, panels: Sequence[Panel], dpi: int) -> Sheet:
    """Maps at one scale, in rows, above a legend."""
    west, south, east, north = frame(findings.result.problem.landscape.geometries)
    aspect = (north - south) / (east - west)
    columns = min(len(panels), max(1, round(math.sqrt(len(panels) * aspect))), 4)
    if len(panels) <= 3 and aspect > 0.8:
        columns = len(panels)
    rows = math.ceil(len(panels) / columns)
    cell = WIDTH_IN / columns
    width = min(cell - GAP_IN, MOST_PANEL_HEIGHT_IN / aspect)
    height = width * aspect
    row_height = TITLE_IN + height + SCALE_IN
    painter = panel.Painter(findings, dpi * max(width, height))

    with matplotlib.rc_context(MAP_STYLE):
        handles = _legend(findings, panels, painter.layers)
        total = rows * row_height + LEGEND_ROW_IN * math.ceil(len(handles) / LEGEND_COLUMNS) + 2 * GAP_IN
        figure = Sheet(figsize=(WIDTH_IN, total), dpi=dpi, facecolor="white")
        for index, item in enumerate(panels):
            row, column = divmod(index, columns)
            left = (column + 0.5) * cell - width / 2
            bottom = total - (row + 1) * row_height + SCALE_IN
            axes = figure.add_axes((left / WIDTH_IN, bottom / total, width / WIDTH_IN, height / total))
            painter.land(axes, item.view, item.period)
            for obstacle in item.obstacles:
                painter.obstacle(axes, obstacle)
            listed = _listed_units(findings, item)
            most = math.ceil(LABELS_PER_SQUARE_INCH * width * height)
            labelled = painter.labels(axes, listed[:most], with_names=index == 0)
            title = item.title
            if labelled < len(listed):
                title = title.replace("\n", f" ({_some_labelled(labelled, len(listed))})\n", 1)
            axes.text(0.5, 1.005, title, transform=axes.transAxes, ha="center", va="bottom", size=9)
        figure.legend(handles=handles, loc="lower center", ncols=LEGEND_COLUMNS, fontsize=9, handleheight=1.2)
    return figure


def _some_labelled(some: int, total: int) -> str:
    return say("{some} of {all} labels", some=some, all=total)


def _listed_units(findings: Findings, item: Panel) -> list[int]:
    """The stands to open, and the changed stands whose work first differs in this period.

    Changes that only rebalance the harvest are left out, unless they are on a work list.
    """
    units = [unit for obstacle in item.obstacles for unit in obstacle.units_to_open]
    for change in findings.changes if item.view.has_routes else ():
        if change.first_period == item.period and (findings.is_work_list or change.role != "elsewhere"):
            units.append(change.unit)
    return list(dict.fromkeys(units))


def _legend(findings: Findings, panels: Sequence[Panel], layers: Sequence[Layer]) -> list[Artist]:
    views = list(dict.fromkeys(item.view for item in panels))
    obstacles = [obstacle for item in panels for obstacle in item.obstacles]
    keys = legend(findings, views, obstacles) + [layer.key for layer in layers]
    if any(_listed_units(findings, item) for item in panels if not item.obstacles):
        keys.append(Key(say("Label: work in the stand changes"), "area", "white"))
    # These maps are too small to outline the land that a route goes through.
    return [_handle(key) for key in keys if key.style != "used"]


def _handle(key: Key) -> Artist:
    lines: dict[str, dict[str, Any]] = {
        "route": {"linewidth": 2, "linestyle": panel.route_dashes(key.colour), "dash_capstyle": "round"},
        "dashed": {"linestyle": panel.ONCE_OPENED},
        "follow": panel.GUIDES["follow"],
        "place": panel.PLACE | {"markersize": 10},
        "lines": {"linewidth": 0.8},
        "points": {"linestyle": "none", "marker": "o", "markersize": 3},
    }
    if key.style in lines:
        style: dict[str, Any] = {"color": key.colour, **lines[key.style]}
        return Line2D([], [], label=key.label, **style)
    areas = panel.GUIDES | {
        "area outlined": panel.TO_OPEN,
        "areas": panel.hatched("layer", key.colour, key.colour + "40") | {"linewidth": 0.5},
    }
    plain: dict[str, Any] = {"facecolor": key.colour, "edgecolor": palette.BASELINE}
    if key.pattern:
        plain = panel.hatched(key.pattern, key.ink, key.colour)
    return Patch(label=key.label, **areas.get(key.style, plain | {"linewidth": 0.4}))
