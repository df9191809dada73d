"""Static maps for papers and print."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from hybrid.data.result import Obstacle, Result
from hybrid.language.catalogue import say
from hybrid.language.wording import period_title
from hybrid.report import palette, panel
from hybrid.report.charts import STYLE
from hybrid.report.findings import Findings
from hybrid.report.outlines import frame
from hybrid.report.payload import guide_labels
from hybrid.report.periods import short_state
from hybrid.report.render import in_language
from hybrid.report.views import View, build_views, legend_covers

DPI = 200
WIDTH_IN = 10.0
MOST_PANEL_HEIGHT_IN = 7.5
PANELS_PER_SHEET = 12
TITLE_IN, GAP_IN, SCALE_IN, LEGEND_ROW_IN = 0.42, 0.12, 0.18, 0.22


class Panel(NamedTuple):
    view: View
    period: int
    title: str
    obstacles: Sequence[Obstacle] = ()


def write_maps(result: Result, folder: str | Path) -> list[Path]:
    """Write each plan's periods side by side, and a map of each barrier. Returns the files."""
    with in_language(result.settings.report):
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
    """Maps at one scale, in rows, above a legend."""
    west, south, east, north = frame(findings.result.problem.landscape.geometries)
    aspect = (north - south) / (east - west)
    columns = min(len(panels), max(1, round(math.sqrt(len(panels) * aspect))), 4)
    if len(panels) <= 3 and aspect > 0.8:
        columns = len(panels)
    rows, cell = math.ceil(len(panels) / columns), WIDTH_IN / columns
    width = min(cell - GAP_IN, MOST_PANEL_HEIGHT_IN / aspect)
    height = width * aspect
    row_height = TITLE_IN + height + SCALE_IN
    painter = panel.Painter(findings, dpi * max(width, height))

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
            for obstacle in item.obstacles:
                painter.obstacle(axes, obstacle)
            if index == 0:
                painter.labels(axes)
        figure.legend(handles=legend, loc="lower center", ncols=5, fontsize=9, columnspacing=1.5)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _legend(findings: Findings, panels: Sequence[Panel]) -> list[Artist]:
    views = list(dict.fromkeys(item.view for item in panels))
    obstacles = [obstacle for item in panels for obstacle in item.obstacles]
    handles: list[Artist] = [
        Patch(facecolor=cover.colour, edgecolor=palette.BASELINE, linewidth=0.4, label=cover.label)
        for cover in legend_covers(findings.subject, views)
    ]
    handles.append(Patch(label=findings.subject.to_join, **panel.TERMINAL))
    if any(view.harvest.any() for view in views):
        handles.append(Patch(label=say("Cutting"), **panel.CUTTING))
    for corridor in findings.corridors if any(view.has_routes for view in views) else ():
        handles.append(
            Line2D([], [], color=corridor.colour, linewidth=2, label=corridor.name or say("Route"))
        )
    for name, label in guide_labels(findings.guides()).items():
        style: dict[str, Any] = {**panel.GUIDES[name], "label": label}
        handles.append(Line2D([], [], **style) if name == "follow" else Patch(**style))
    if any(obstacle.places for obstacle in obstacles):
        handles.append(Line2D([], [], label=say("The gap"), **panel.PLACE))
    if any(obstacle.barrier_units for obstacle in obstacles):
        handles.append(Patch(label=say("The obstacle"), **panel.BLOCKING))
    if any(obstacle.units_to_open for obstacle in obstacles):
        handles.append(Patch(label=say("Stands to open"), **panel.TO_OPEN))
    if any(obstacle.route for obstacle in obstacles):
        handles.append(
            Line2D([], [], color=palette.CORRIDOR, linestyle="--", label=say("The way, once opened"))
        )
    return handles
