"""Static maps for papers and print."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from hybrid.data.result import Obstacle, Result
from hybrid.report import palette, panel
from hybrid.report.charts import STYLE
from hybrid.report.findings import Findings
from hybrid.report.outlines import frame
from hybrid.report.views import View, build_views, legend_covers
from hybrid.report.wording import capital, number

DPI = 200
WIDTH_IN = 10.0
MOST_PANEL_HEIGHT_IN = 7.5
PANELS_PER_SHEET = 12
TITLE_IN, GAP_IN, SCALE_IN, LEGEND_ROW_IN = 0.42, 0.12, 0.18, 0.22


class Panel(NamedTuple):
    view: View
    period: int
    title: str
    obstacle: Obstacle | None = None


def write_maps(result: Result, folder: str | Path) -> list[Path]:
    """Write each plan's periods side by side, and a map of each barrier. Returns the files."""
    findings = Findings.of(result)
    sheets: dict[str, list[Panel]] = {}
    for view in build_views(result, findings.subject):
        if view.plan is not None:
            panels = [period_panel(findings, view, period) for period in range(findings.n_periods)]
            for index, first in enumerate(range(0, len(panels), PANELS_PER_SHEET)):
                sheets[f"{view.key}_{index + 1}" if index else view.key] = panels[first:][:PANELS_PER_SHEET]
        elif barriers := [o for o in result.obstacles if o.barrier_units or o.units_to_open]:
            periods = [findings.needed.start if o.period is None else o.period for o in barriers]
            sheets["barrier"] = [
                Panel(view, period, f"Period {period}\n{view.label}", obstacle)
                for period, obstacle in zip(periods, barriers, strict=True)
            ]
    paths = [Path(folder) / f"{name}.png" for name in sheets]
    for path, panels in zip(paths, sheets.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        draw_sheet(findings, panels).save(path, dpi=(DPI, DPI), compress_level=2)
    return paths


def period_panel(findings: Findings, view: View, period: int) -> Panel:
    if corridor := view.corridors.get(period):
        state = f"Corridor of {number(corridor.line.length / 1000, 1)} km"
    elif period not in findings.needed:
        state = "No corridor asked for"
    else:
        state = f"{view.label}: {'blocked' if period in findings.blocked else 'passable'}"
    return Panel(view, period, f"Period {period}\n{state}")


def draw_sheet(findings: Findings, panels: Sequence[Panel], dpi: int = DPI) -> Image.Image:
    """Maps at one scale, in rows, above a legend."""
    landscape = findings.result.problem.landscape
    west, south, east, north = frame(landscape)
    aspect = (north - south) / (east - west)
    columns = min(len(panels), max(1, round(math.sqrt(len(panels) * aspect))), 4)
    if len(panels) <= 3 and aspect > 0.8:
        columns = len(panels)
    rows, cell = math.ceil(len(panels) / columns), WIDTH_IN / columns
    width = min(cell - GAP_IN, MOST_PANEL_HEIGHT_IN / aspect)
    height = width * aspect
    row_height = TITLE_IN + height + SCALE_IN
    painter = panel.Painter(landscape, findings.subject, dpi * max(width, height))

    with matplotlib.rc_context({**STYLE, "hatch.linewidth": 0.35}):
        legend = _legend(findings, panels)
        total = rows * row_height + LEGEND_ROW_IN * math.ceil(len(legend) / 5) + 2 * GAP_IN
        figure = Figure(figsize=(WIDTH_IN, total), dpi=dpi, facecolor="white")
        for index, item in enumerate(panels):
            row, column = divmod(index, columns)
            left, bottom = (column + 0.5) * cell - width / 2, total - (row + 1) * row_height + SCALE_IN
            axes = figure.add_axes((left / WIDTH_IN, bottom / total, width / WIDTH_IN, height / total))
            axes.text(0.5, 1.005, item.title, transform=axes.transAxes, ha="center", va="bottom", size=9.5)
            painter.land(axes, item.view, item.period)
            if item.obstacle:
                painter.obstacle(axes, item.obstacle)
            if index == 0:
                painter.guides(axes)
        figure.legend(handles=legend, loc="lower center", ncols=5, fontsize=9, columnspacing=1.5)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _legend(findings: Findings, panels: Sequence[Panel]) -> list[Artist]:
    views = list(dict.fromkeys(item.view for item in panels))
    obstacles = [item.obstacle for item in panels if item.obstacle]
    handles: list[Artist] = [
        Patch(facecolor=cover.colour, edgecolor=palette.BASELINE, linewidth=0.4, label=cover.label)
        for cover in legend_covers(findings.subject, views)
    ]
    handles.append(Patch(label=capital(findings.subject.terminal) + "s to join", **panel.TERMINAL))
    if any(view.harvest.any() for view in views):
        handles.append(Patch(label="Cutting", **panel.CUTTING))
    if any(view.corridors for view in views):
        handles.append(Line2D([], [], color=palette.CORRIDOR, linewidth=2, label="Route"))
    if obstacles:
        handles.append(Patch(label="The obstacle", **panel.BLOCKING))
    if any(obstacle.units_to_open for obstacle in obstacles):
        handles.append(Patch(label="Stands to open", **panel.TO_OPEN))
    if any(obstacle.route for obstacle in obstacles):
        handles.append(Line2D([], [], color=palette.CORRIDOR, linestyle="--", label="The way, once opened"))
    return handles
