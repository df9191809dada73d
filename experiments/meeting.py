"""How soon the page for the meeting shows a verified plan and a proven 0.1% after an edit.

It drives the real server as the page does. Each edit comes while an earlier question is being solved, so the
times include cancelling that, and sending the new plan's map.
"""

import argparse
import json
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np
import shapely

import hybrid
from experiments import runs

GAP = 0.001
AVOIDED_RADIUS_M = 300
PATIENCE_S = 30


def main() -> None:
    parser = runs.parser(__doc__, seconds=60, units=3800)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--edits", type=int, default=2, help="of each kind, for each seed")
    options = parser.parse_args()
    forest = runs.chosen_forest(options)
    rows = [row for seed in range(options.seeds) for row in measure(options, forest, seed)]
    runs.write_table(rows, options.results / "meeting" / f"{forest.name}.csv")
    for kind in ("spare", "avoid"):
        own = [row for row in rows if row["edit"] == kind]
        print(kind, "median:", {key: runs.median_of(own, key) for key in ("plan_s", "proven_s")})


def measure(options: argparse.Namespace, forest: runs.Forest, seed: int) -> Iterator[runs.Row]:
    """The meeting opens on a run of `--seconds`. Each edit is undone before the next."""
    run, summary = runs.solve(options, forest, f"opening-{seed}", f"seed={seed}")
    files = summary["settings"]["forest"]
    problem = hybrid.read_problem(files["map"], files["schedules"])
    edits = list(
        edits_of(problem, hybrid.read_plan(run, problem), options.edits, np.random.default_rng(seed))
    )
    folder = options.work / forest.name / "meeting"
    shutil.rmtree(folder, ignore_errors=True)
    with serving(f"plan={run}", f"out={folder}", f"seed={seed}") as page:
        while not json.loads((folder / "meeting.json").read_bytes())["alternatives"]:
            time.sleep(0.5)  # The server is saving the opening plan.
        # The first question waits until the server has built its network, and is not timed.
        for number, (kind, edit) in enumerate(edits):
            row = page.ask(edit, folder)
            if number:
                print(kind, row, flush=True)
                yield {"seed": seed, "edit": kind} | row
            time.sleep(1)
            page.edits = [{"do": "undo"}]


def edits_of(
    problem: hybrid.Problem, plan: hybrid.Plan, count: int, rng: np.random.Generator
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each breaks the plan: it spares a stand that is cut and on a route, or avoids a place on the routes."""
    schedules = problem.schedules
    last = schedules.n_periods - 1
    can_rest = schedules.any_by_stand(schedules.harvest.sum(axis=1) == 0)
    is_cut = schedules.harvest[plan.choice].sum(axis=1) > 0
    on_routes = np.unique([problem.unit_stand[part.unit] for each in plan.corridors for part in each.parts])
    stands = [stand for stand in on_routes if stand >= 0 and is_cut[stand] and can_rest[stand]]
    for stand in rng.choice(stands, count + 1, replace=False):
        stand_id = problem.landscape.unit_ids[schedules.stand_units[stand]]
        yield "spare", {"do": "ask", "wish": {"kind": "spare", "stand": stand_id, "period": last}}
    for share in rng.uniform(0.15, 0.85, count):
        area = plan.corridors[-1].line.interpolate(share, normalized=True).buffer(AVOIDED_RADIUS_M)
        yield "avoid", {"do": "draw", "layer": "avoid", "points": shapely.get_coordinates(area).tolist()}


class Page:
    """The requests of the page's script."""

    def __init__(self, address: str) -> None:
        self._root, _, self._token = address.partition("/?token=")
        self._opener = build_opener(ProxyHandler({}))
        self._state: dict[str, Any] = {"version": "", "views": {}}
        self.edits: list[dict[str, Any]] = []  # To send just before the next question.
        self._follow()

    def ask(self, edit: dict[str, Any], folder: Path) -> runs.Row:
        began = time.monotonic()
        for each in [*self.edits, edit]:
            self._request("/edit", [], json.dumps(each).encode())
        row: runs.Row = dict.fromkeys(("plan_s", "proven_s", "changed_stands", "cost"))
        while row["proven_s"] is None and time.monotonic() - began < PATIENCE_S:
            state = self._follow()
            seconds = round(time.monotonic() - began, 1)
            if state["can"]["save"]:
                row["plan_s"] = row["plan_s"] or seconds
                row["proven_s"] = seconds if state["gap"] is not None and state["gap"] <= GAP else None
            if not state["can"]["stop"]:
                break
        outcome = json.loads((folder / "meeting.json").read_bytes())["minutes"][-1]["outcome"] or {}
        return row | {"changed_stands": outcome.get("changed"), "cost": round(outcome.get("cost") or 0)}

    def _follow(self) -> dict[str, Any]:
        query = [("after", self._state["version"]), *(("held", name) for name in self._state["views"])]
        self._state = json.loads(self._request("/state", query))
        return self._state

    def _request(self, route: str, query: list[tuple[str, Any]], body: bytes | None = None) -> bytes:
        with self._opener.open(
            f"{self._root}{route}?{urlencode([('token', self._token), *query])}", body
        ) as reply:
            return reply.read()


@contextmanager
def serving(*keys: str) -> Iterator[Page]:
    command = [sys.executable, "-m", "hybrid", "serve", "port=0", "browser=false", *keys]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            address = next((line for line in server.stdout or () if line.startswith("http://")), None)
            yield Page(address.strip() if address else sys.exit("The server did not start."))
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
