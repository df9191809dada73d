"""The page, its changing parts and the minutes, in the meeting's language and with what it may show."""

import hashlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from hybrid.data.result import Result
from hybrid.data.treatments import cuts
from hybrid.errors import InputError
from hybrid.language import wording
from hybrid.language.catalogue import say
from hybrid.output.work import schedule_in_words, years_in_words
from hybrid.report.atlas import Ground
from hybrid.report.obstacles import obstacle_gist, obstacle_sentences, periods_of
from hybrid.report.payload import ground_of
from hybrid.report.render import for_reader_of, render
from hybrid.serve import controls, map_data, uploads, words
from hybrid.serve.proposals import Proposal
from hybrid.serve.record import OPENING, Minute
from hybrid.serve.scene import Reply, Scene

PACKAGE = "hybrid.serve"
KEPT_COMPARISONS = 100
PARTS = ("answer", "status", "wishes", "changes", "saved")  # Each is a template, and an element of the page.


class Column(NamedTuple):
    """A saved alternative, beside the others."""

    number: int
    name: str
    folder: str
    wishes: list[str]
    verdict: words.Verdict | None  # None for the one that the others are compared with.


class Screen:
    def __init__(self, opening: Proposal, title: str) -> None:
        self._blank = Result(opening.problem, opening.settings, "no_plan", "running")
        self._title = title
        self._grounds: dict[str, Ground] = {}  # By language, as the terminals have names.
        self._reply = lru_cache(KEPT_COMPARISONS)(Reply.to)  # Of one saved alternative to another.

    @contextmanager
    def speaking(self, scene: Scene) -> Iterator[None]:
        with for_reader_of(self._shown(self._blank, scene)):
            yield

    def is_projected(self, scene: Scene) -> bool:
        """With `report.stand_values=false` it cannot be turned off."""
        return scene.record.projector or not self._blank.settings.report.stand_values

    def page(self, scene: Scene, nonce: str) -> str:
        blank = self._shown(self._blank, scene)
        return self._render(
            "meeting.html",
            scene,
            nonce=nonce,
            atlas=map_data.atlas_of(blank, self._ground(scene)),
            sides={side: words.side_names()[side] for side in controls.sides_of(blank)},
            corridors=list(blank.settings.corridors),
            fields=controls.fields_of(blank),
            is_locked=not self._blank.settings.report.stand_values,
            uploads=uploads,
        )

    def state(self, scene: Scene, held: Collection[str]) -> dict[str, Any]:
        """All that changes. `held` names the views that the page has already, which are not sent again."""
        record = scene.record
        reply = scene.reply
        answer = reply and reply.result
        results = {self._name(each): each for each in [answer, *scene.plans.values()] if each}
        at_fault = reply.outcome.rules if reply and reply.outcome else ()
        opening = self._blank.problem
        ground = self._ground(scene)

        def marks(numbers: tuple[int, ...], rules: tuple[str, ...] = ()) -> list[dict[str, Any]]:
            return map_data.marks_of([record.wishes[number] for number in numbers], rules, opening, ground)

        panel = self._panel(scene)
        return {
            "version": scene.version,
            "display": self._display(scene),
            "parts": {name: self._render(f"{name}.html", scene, **panel) for name in PARTS},
            "answer": answer and self._name(answer),
            "table": scene.table and self._name(scene.table),
            "saved": {number: self._name(result) for number, result in scene.plans.items()},
            "views": {
                name: None if name in held else map_data.view_of(self._shown(result, scene), opening, ground)
                for name, result in results.items()
            },
            "marks": {
                "asked": marks(record.position.wishes, at_fault),
                "table": marks(record.wishes_of(record.position.table)),
            },
            "changes": {
                change.unit: {"lines": [what], "isUsed": change.role != "elsewhere"}
                for change, what in panel["changes"]
            },
            "values": controls.values_of(
                self._blank, [record.wishes[number] for number in record.position.wishes]
            ),
            "gap": None if self.is_projected(scene) else answer and answer.gap,
            "hasQuestion": scene.has_question,
            "can": {
                "ask": scene.table is not None,
                "undo": len(record.positions) > 1,
                "save": bool(answer and answer.plan),
                "stop": scene.is_solving and scene.table is not None,
            },
        }

    def stand(self, scene: Scene, stand_id: str) -> str:
        """The form for sparing a stand, or choosing its schedule. Other land has none."""
        problem = self._blank.problem
        if stand_id not in problem.landscape.unit_index:
            raise InputError(say("No stand has such an id."))
        stand = problem.unit_stand[problem.landscape.unit_index[stand_id]]
        if stand < 0:
            return ""
        schedules = problem.schedules
        calendar = self._blank.calendar
        is_open = not self.is_projected(scene)
        rows = range(schedules.offsets[stand], schedules.offsets[stand + 1])
        # A sparing is possible for as long as some schedule leaves the stand uncut.
        uncut = (~cuts(schedules)[rows, 1:]).cumprod(axis=1).any(axis=0)
        scale = scene.table.npv if scene.table else None
        return self._render(
            "stand.html",
            scene,
            stand_id=stand_id,
            periods=[
                (period, years_in_words(calendar, 1, period)) for period in range(1, schedules.n_periods)
            ],
            longest=max(int(uncut.sum()), 1),
            schedules=[
                (
                    str(schedules.ids[row]),
                    schedule_in_words(problem, row, calendar, with_volumes=is_open),
                    wording.with_currency(wording.money(schedules.npv[row], scale=scale)) if is_open else "",
                )
                for row in rows
            ],
        )

    def minutes(self, scene: Scene, nonce: str) -> str:
        record = scene.record
        chosen = next((each.alternative for each in reversed(record.minutes) if each.event == "chosen"), None)
        columns = self._columns(scene, OPENING)
        table = next((each for each in columns if each.number == record.position.table), None)
        reply = self._compared(scene, OPENING, table.number) if table else None
        return self._render(
            "minutes.html",
            scene,
            nonce=nonce,
            rows=[self._minute(scene, minute) for minute in record.minutes],
            columns=columns,
            chosen=table if table and chosen is not None else None,
            changes=self._changes(scene, reply),
        )

    def _render(self, template: str, scene: Scene, **values: Any) -> str:
        common = {
            "title": self._title,
            "is_projected": self.is_projected(scene),
            "display": self._display(scene),
        }
        return render(
            template,
            PACKAGE,
            scene=scene,
            wording=wording,
            unit_ids=self._blank.problem.landscape.unit_ids,
            **common,
            **values,
        )

    def _display(self, scene: Scene) -> str:
        return f"{scene.record.language} {self.is_projected(scene)}"

    def _shown(self, result: Result, scene: Scene) -> Result:
        return map_data.for_page(result, scene.record.language, self.is_projected(scene))

    def _ground(self, scene: Scene) -> Ground:
        if scene.record.language not in self._grounds:
            self._grounds[scene.record.language] = ground_of(self._blank)
        return self._grounds[scene.record.language]

    def _name(self, result: Result) -> str:
        """Results that differ only in their bounds share a name, as they look the same on the map."""
        if result.plan is None:
            drawn = repr((result.status, result.obstacles)).encode()
        else:
            routes = [each.line.wkb + repr(each.polygons).encode() for each in result.plan.corridors]
            drawn = b"".join([result.plan.choice.tobytes(), *routes])
        rules = result.settings.model_dump_json(include={"corridor", "corridors"}).encode()
        return hashlib.sha256(drawn + rules).hexdigest()[:12]

    def _wishes(self, scene: Scene, numbers: Collection[int]) -> list[str]:
        return [words.wish_in_words(scene.record.wishes[number], self._blank.calendar) for number in numbers]

    def _table_name(self, scene: Scene, number: int) -> str:
        return words.alternative_name(
            scene.record.alternatives[number] if scene.record.alternatives else None
        )

    def _panel(self, scene: Scene) -> dict[str, Any]:
        position = scene.record.position
        reply = scene.reply
        result = reply.result if reply else None if scene.has_question else scene.table
        shown = result and self._shown(result, scene)
        agreed = scene.record.wishes_of(position.table)
        return {
            "table_name": self._table_name(scene, position.table),
            "result": result,
            "verdict": reply and words.verdict(reply.outcome, self.is_projected(scene)),
            "obstacles": [
                (obstacle_gist(each), obstacle_sentences(each, shown), periods_of(each))
                for each in shown.obstacles
            ]
            if shown
            else [],
            "changes": self._changes(scene, reply),
            "moved": _moved_periods(scene.table, result) if reply else [],
            "wishes": [
                (number, text, number in agreed)
                for number, text in zip(position.wishes, self._wishes(scene, position.wishes), strict=True)
            ],
            "asked_stands": [
                getattr(scene.record.wishes[number], "stand", None) for number in position.wishes
            ],
            "dropped": self._wishes(scene, [number for number in agreed if number not in position.wishes]),
            "columns": self._columns(scene, position.table),
        }

    def _changes(self, scene: Scene, reply: Reply | None) -> list[tuple[Any, str]]:
        changes = reply.difference.changes if reply and reply.difference else ()
        if self.is_projected(scene):  # Even their order would tell of the money.
            return [(each, each.what_without_volumes) for each in sorted(changes, key=lambda each: each.unit)]
        return [(each, each.what) for each in changes]

    def _compared(self, scene: Scene, before: int, after: int) -> Reply:
        return self._reply(scene.plans[before], scene.plans[after])

    def _columns(self, scene: Scene, compared_with: int) -> list[Column]:
        columns = []
        for number, alternative in enumerate(scene.record.alternatives):
            if number in scene.plans:
                outcome = (
                    self._compared(scene, compared_with, number).outcome if number != compared_with else None
                )
                columns.append(
                    Column(
                        number,
                        words.alternative_name(alternative),
                        alternative.folder,
                        self._wishes(scene, alternative.wishes),
                        words.verdict(outcome, self.is_projected(scene)) if outcome else None,
                    )
                )
        return columns

    def _minute(self, scene: Scene, minute: Minute) -> dict[str, Any]:
        has_answer = minute.event == "saved" or (
            minute.event == "asked" and scene.record.is_question(minute.position)
        )
        return {
            "minute": minute,
            "name": None if minute.alternative is None else self._table_name(scene, minute.alternative),
            "table": self._table_name(scene, minute.position.table),
            "wishes": self._wishes(scene, minute.position.wishes),
            "has_answer": has_answer,
            "verdict": minute.outcome and words.verdict(minute.outcome, self.is_projected(scene)),
        }


def _moved_periods(table: Result | None, answer: Result | None) -> list[int]:
    """Those in which a route takes another line than on the table."""
    if not (table and table.plan and answer and answer.plan):
        return []
    before = {(each.name, each.period): each.line for each in table.plan.corridors}
    return sorted(
        {each.period for each in answer.plan.corridors if each.line != before.get((each.name, each.period))}
    )
