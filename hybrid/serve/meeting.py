"""The state of a meeting, and the thread that answers its question."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from hybrid.data.result import Result
from hybrid.errors import InputError
from hybrid.language.catalogue import say
from hybrid.output.keys import problem_key
from hybrid.serve.alternatives import Drawing, read_alternative, write_alternative
from hybrid.serve.proposals import Proposal, Proposals
from hybrid.serve.record import OPENING, Alternative, Minute, Position, Record, read_record, write_record
from hybrid.serve.scene import Reply, Scene
from hybrid.serve.wishes import Wish, replaces
from hybrid.solver.what_if import WhatIf

WORK = ".work"  # Within the meeting's folder. Nothing in it is needed once the server has ended.
KEPT_REPLIES = 30

log = logging.getLogger("hybrid")


@dataclass(frozen=True)
class _Job:
    position: Position | None  # None for the opening plan.
    stop: threading.Event = field(default_factory=threading.Event)


class Meeting:
    """All that the page shows is in `scene`, which is immutable and is replaced under one lock.

    Requests make their changes one at a time. One thread solves, and another writes the alternatives.
    """

    def __init__(
        self, opening: Proposal, folder: Path, draw: Drawing,
        *, stored: Result | None = None, min_gain: float | None = None,
    ) -> None:  # fmt: skip
        """`stored` is the opening plan, if it need not be solved. A meeting in the folder is resumed."""
        self.opening = opening
        self.folder = folder
        self._draw = draw
        self._min_gain = min_gain
        self._proposals = Proposals(opening, folder / WORK / "layers")
        self._what_if = WhatIf()
        self._changed = threading.Condition()
        self._editing = threading.RLock()
        self._job: _Job | None = None
        self._is_paused = False
        self._ended = threading.Event()
        self._solver = threading.Thread(target=self._solve_all, name="meeting", daemon=True)
        self._saver = ThreadPoolExecutor(1, thread_name_prefix="saving")
        self.scene = self._resumed(stored)

    def __enter__(self) -> Self:
        (self.folder / WORK).mkdir(exist_ok=True)
        write_record(self.scene.record, self.folder)
        self._solver.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.end()
        self._solver.join()
        if self.scene.record.minutes:  # They tell of the opening plan, so it must be kept.
            self._saver.submit(self._keep_opening)
        self._saver.shutdown()
        self._what_if.close()

    def end(self) -> None:
        """Stop solving, and wake all who wait for news."""
        with self._changed:
            self._ended.set()
            self._stop_job()
            self._changed.notify_all()

    def wait(self, version: int, seconds: float) -> Scene:
        """The scene, as soon as it has another version than this or the time is up."""
        with self._changed:
            self._changed.wait_for(lambda: self.scene.version != version or self._ended.is_set(), seconds)
            return self.scene

    def ask(self, wish: Wish) -> None:
        """Add a wish to those in force."""
        with self._interrupting():
            record = self.scene.record
            wishes = record.wishes if wish in record.wishes else (*record.wishes, wish)
            kept = [number for number in record.position.wishes if not replaces(wish, wishes[number])]
            self._ask((*kept, wishes.index(wish)), wishes)

    def withdraw(self, wish: int) -> None:
        with self._interrupting():
            record = self.scene.record
            self._ask(tuple(number for number in record.position.wishes if number != wish), record.wishes)

    def undo(self) -> None:
        with self._interrupting(), self._changed:
            record = self.scene.record
            if len(record.positions) < 2:
                raise InputError(say("There is nothing to undo."))
            self._note("undone", record.positions[-2], positions=record.positions[:-1])

    def choose(self, alternative: int, keeps_wishes: bool = False) -> None:
        """Put a saved alternative on the table. Its wishes replace those in force, unless `keeps_wishes`."""
        with self._interrupting(), self._changed:
            record = self.scene.record
            if alternative >= len(record.alternatives) or alternative not in self.scene.plans:
                raise InputError(say("That alternative cannot be opened."))
            wishes = record.position.wishes if keeps_wishes else record.wishes_of(alternative)
            position = Position(table=alternative, wishes=wishes)
            positions = (*record.positions, position) if position != record.position else record.positions
            self._note("chosen", position, alternative, positions=positions)

    def stop(self) -> None:
        """Take the answer, or the opening plan, as it is."""
        with self._interrupting(), self._changed:
            scene = self.scene
            if scene.is_opening:
                self._require_table()
                self._update(is_opening=False)
                self._saver.submit(self._keep_opening)
            elif scene.is_solving:
                self._reply(scene.record.position, replace(scene.reply or Reply(), is_final=True))

    def show(self, **options: Any) -> None:
        """Set the `language` or `projector` of every page that is open."""
        with self._changed:
            self._update(record=self.scene.record.model_copy(update=options))

    def save(self, name: str, is_chosen: bool = False) -> None:
        """Save the answer as it is now, while the meeting goes on. This returns once it is on disk."""
        scene = self.scene
        if not (scene.reply and scene.reply.result and scene.reply.result.plan):
            raise InputError(say("There is no new plan to save."))
        number = self._saver.submit(self._save, name, scene.record.position, scene.reply).result()
        with self._editing:
            if is_chosen:
                self.choose(number, keeps_wishes=self.scene.record.position != scene.record.position)

    def _resumed(self, stored: Result | None) -> Scene:
        settings = self.opening.settings
        key = problem_key(self.opening.problem, settings)
        record = read_record(self.folder) or Record(problem_key=key, language=settings.report.language)
        if record.problem_key != key:
            raise InputError(
                f"{self.folder} holds a meeting on another forest or under other rules. "
                "Start it as it was started then, or set out to another folder."
            )
        plans = {OPENING: stored} if stored else {}
        for number, alternative in enumerate(record.alternatives):
            try:
                proposal = self._proposal(alternative.wishes, record.wishes)
                plans[number] = read_alternative(self.folder / alternative.folder, proposal)
            except InputError as error:
                if number == OPENING:
                    raise InputError(
                        *error.faults, "Restore the opening plan, or set out to another folder."
                    ) from None
                log.warning("Warning: %s is left out of the meeting. %s", alternative.folder, error)
        # Without its opening plan, a meeting has no alternatives either, and its questions start afresh.
        positions = tuple(each for each in record.positions if each.table in plans and record.alternatives)
        record = record.model_copy(update={"positions": positions or (Position(),)})
        return Scene(record, plans, is_opening=OPENING not in plans)

    def _proposal(self, numbers: Sequence[int], wishes: Sequence[Wish]) -> Proposal:
        return self._proposals.of([wishes[number] for number in numbers])

    def _require_table(self) -> None:
        if OPENING not in self.scene.plans:
            raise InputError(say("Wait for the first plan."))

    def _ask(self, numbers: tuple[int, ...], wishes: tuple[Wish, ...]) -> None:
        self._require_table()
        self._proposal(numbers, wishes)  # A wish that does not fit the forest is refused before it counts.
        with self._changed:
            record = self.scene.record
            position = Position(table=record.position.table, wishes=numbers)
            if set(numbers) != set(record.position.wishes):
                self._note("asked", position, wishes=wishes, positions=(*record.positions, position))
                self._update(is_opening=False)

    @contextmanager
    def _interrupting(self) -> Iterator[None]:
        """Cancel the running solve. Afterwards the solver takes up whatever the question is then."""
        with self._editing:
            with self._changed:
                self._is_paused = True
                self._stop_job()
            try:
                yield
            finally:
                with self._changed:
                    self._is_paused = False
                    self._changed.notify_all()

    def _stop_job(self) -> None:
        if self._job and (
            self._job.position is not None or OPENING in self.scene.plans or self._ended.is_set()
        ):
            self._job.stop.set()
            self._what_if.cancel()

    def _update(self, **changes: Any) -> None:
        """With the lock held. The record is on disk before anyone is shown it."""
        if changes.get("record", self.scene.record) != self.scene.record:
            write_record(changes["record"], self.folder)
        self.scene = replace(self.scene, version=self.scene.version + 1, **changes)
        self._changed.notify_all()

    def _note(
        self, event: str, position: Position, alternative: int | None = None, reply: Reply | None = None,
        **changes: Any,
    ) -> None:  # fmt: skip
        """Change the record, and say so in the minutes."""
        reply = reply or (self.scene.replies.get(position) if event == "asked" else None)
        time = datetime.now().astimezone().replace(microsecond=0)
        keys = {"time": time, "event": event, "position": position, "alternative": alternative}
        minute = Minute.model_validate(keys | {"outcome": reply and reply.outcome})
        record = self.scene.record
        self._update(record=record.model_copy(update={"minutes": (*record.minutes, minute), **changes}))

    def _solve_all(self) -> None:
        self._guarded(_Job(None), self._prepare)
        while job := self._next_job():
            self._guarded(job, self._solve_opening if job.position is None else self._answer)

    def _next_job(self) -> _Job | None:
        with self._changed:
            self._changed.wait_for(
                lambda: self._ended.is_set() or (self.scene.is_solving and not self._is_paused)
            )
            self._job = _Job(None if self.scene.is_opening else self.scene.record.position)
            return None if self._ended.is_set() else self._job

    def _guarded(self, job: _Job, work: Callable[[_Job], None]) -> None:
        """A failure ends one question, and not the meeting."""
        try:
            work(job)
        except Exception as error:
            log.error("The solve failed: %s", error, exc_info=not isinstance(error, InputError | OSError))
            with self._changed:
                if job.position is None:
                    self._update(is_opening=False, trouble=str(error))
                else:
                    reply = replace(self.scene.replies.get(job.position, Reply()), is_final=True)
                    self._update(replies={**self.scene.replies, job.position: reply}, trouble=str(error))

    def _prepare(self, _: _Job) -> None:
        """For a plan that was not solved here. A question waits for this, since it needs the same work."""
        if table := self.scene.table:
            self._saver.submit(self._keep_opening)
            settings = table.settings.model_copy(update={"cache_dir": self.opening.settings.cache_dir})
            self._what_if.prepare(replace(table, settings=settings), self._ended)

    def _solve_opening(self, job: _Job) -> None:
        def take(result: Result, is_final: bool = False) -> None:
            with self._changed:
                if self.scene.is_opening:
                    self._update(plans={OPENING: result}, is_opening=not is_final)

        opening = self.opening
        result = self._what_if.solve(
            opening.problem, opening.settings, warm_start=self.scene.table, on_result=take, stop=job.stop
        )
        if not job.stop.is_set():
            take(result, is_final=True)
            self._saver.submit(self._keep_opening)

    def _answer(self, job: _Job) -> None:
        position = job.position
        assert position is not None
        scene = self.scene
        table = scene.plans[position.table]

        def take(result: Result, is_final: bool = False) -> None:
            reply = Reply.to(table, result, is_final)
            with self._changed:
                if not job.stop.is_set():
                    self._reply(position, reply)
            self._saver.submit(self._keep_opening)

        with self._editing:
            proposal = self._proposal(position.wishes, scene.record.wishes)
        result = self._what_if.solve(
            proposal.problem,
            proposal.settings,
            near=table,
            warm_start=scene.nearest_answer(position),
            min_gain=self._min_gain,
            on_result=take,
            stop=job.stop,
        )
        if not job.stop.is_set():
            take(result, is_final=True)

    def _reply(self, position: Position, reply: Reply) -> None:
        """With the lock held. The latest minute that asked this question gets the answer."""
        others = [pair for pair in self.scene.replies.items() if pair[0] != position]
        replies = dict([*others[-KEPT_REPLIES:], (position, reply)])
        minutes = list(self.scene.record.minutes)
        asked = [at for at, each in enumerate(minutes) if each.event == "asked" and each.position == position]
        if asked and reply.outcome:
            minutes[asked[-1]] = minutes[asked[-1]].model_copy(update={"outcome": reply.outcome})
        record = self.scene.record.model_copy(update={"minutes": tuple(minutes)})
        plans = self.scene.plans_bounded_by(position, reply)
        self._update(replies=replies, record=record, plans=plans, trouble=None)

    def _keep_opening(self) -> None:
        """On the saver's thread. Nobody waits for it, so a failure is put on the page."""
        try:
            self._save_opening()
        except Exception as error:
            log.error("The opening plan could not be saved: %s", error)
            with self._changed:
                self._update(trouble=str(error))

    def _save_opening(self) -> None:
        scene = self.scene
        if not scene.record.alternatives and OPENING in scene.plans and not scene.is_opening:
            folder = self._write(scene.plans[OPENING], self.opening, "opening")
            with self._changed:
                alternatives = (Alternative(name="", folder=folder),)
                self._update(record=self.scene.record.model_copy(update={"alternatives": alternatives}))

    def _save(self, name: str, position: Position, reply: Reply) -> int:
        assert reply.result is not None
        record = self.scene.record
        if name.casefold() in (each.name.casefold() for each in record.alternatives):
            raise InputError(say("An alternative has that name already. Choose another."))
        self._save_opening()
        with self._editing:
            proposal = self._proposal(position.wishes, record.wishes)
        saved = Alternative(
            name=name, folder=self._write(reply.result, proposal, name), wishes=position.wishes
        )
        with self._changed:
            alternatives = (*self.scene.record.alternatives, saved)
            number = len(alternatives) - 1
            self._note("saved", position, number, reply, alternatives=alternatives)
            self._update(plans={**self.scene.plans, number: reply.result})
        return number

    def _write(self, result: Result, proposal: Proposal, name: str) -> str:
        return write_alternative(result, proposal, name, self.folder, self._proposals.folder, self._draw)
