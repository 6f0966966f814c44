"""The open project's logbook, and the runs that tabs started by themselves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import Any

from PySide6.QtCore import QObject, Signal

from engine.lab.project import BenchEvent, Inputs, PlotCurve, RunRecord
from engine.model.errors import with_field
from engine.model.notices import Notice
from qkdgui.jobs import Job, State
from qkdgui.studies.catalogue import study_of
from qkdgui.studies.events import Findings, NewPoint
from qkdgui.words.messages import sentence

BENCH_TITLES = {"export": "Export", "estimate": "Estimate", "key-length": "Key length"}
_MAX_DRAFTS = 20


@dataclass(eq=False)
class Entry:
    """A run, finished or still filling in."""

    run: RunRecord
    #: While the run is being computed.
    job: Job | None = None
    #: Whether it is ticked, to be drawn beside other runs and to go into a report.
    overlay: bool = False
    #: Read from a file, and so not checked since the program started.
    stored: bool = False

    @property
    def state(self) -> str:
        return self.job.state.value if self.job else self.run.state


def with_points(curves: Sequence[PlotCurve], added: Iterable[NewPoint]) -> tuple[PlotCurve, ...]:
    """`curves` with more points, each curve in order of x."""
    points = {(curve.plot, curve.name, curve.role): list(curve.points) for curve in curves}
    for new in added:
        points.setdefault((new.plot, new.name, new.role), []).append(new.point)
    return tuple(
        PlotCurve(plot=plot, name=name, role=role, points=tuple(sorted(found, key=lambda p: p.x)))
        for (plot, name, role), found in points.items()
    )


def page_key(run: RunRecord) -> str:
    """The key of the study whose page shows a run, or else the run's own."""
    study = study_of(run)
    return study.key if study else run.study


class History(QObject):
    """The entries of the logbook, the drafts, and which of them each page shows."""

    #: Entries have come or gone.
    rearranged = Signal()
    #: This entry's run, state or overlay has changed.
    updated = Signal(object)
    #: This entry is now the one that its study's page shows.
    focused = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        #: The logbook, the latest first.
        self.entries: list[Entry] = []
        #: Runs that pages started by themselves, the latest first. They are not saved until kept.
        self.drafts: list[Entry] = []
        self._shown: dict[str, Entry] = {}

    @property
    def runs(self) -> tuple[RunRecord, ...]:
        """As saved: the earliest first, and a run in progress as stopped."""
        return tuple(entry.run for entry in reversed(self.entries))

    def of_study(self, study: str) -> list[Entry]:
        """A study's drafts, and then its entries of the logbook."""
        return [entry for entry in (*self.drafts, *self.entries) if page_key(entry.run) == study]

    def shown(self, study: str) -> Entry | None:
        """The entry last focused for a study, or else its latest."""
        return self._shown.get(study) or next(iter(self.of_study(study)), None)

    def focus(self, entry: Entry) -> None:
        self._shown[page_key(entry.run)] = entry
        self.focused.emit(entry)

    def add(
        self,
        study: str,
        title: str,
        inputs: Inputs,
        job: Job | None = None,
        *,
        is_draft: bool = False,
        **more: Any,
    ) -> Entry:
        """A new run, with `more` of its record's fields. It takes in what `job` reports."""
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        name = title if is_draft else self._numbered(title)
        run = RunRecord(
            study=study, name=name, created=now, inputs=inputs, **{"state": "stopped", **more}
        )
        entry = Entry(run, job)
        if job is not None:
            job.title = name
            job.reported.connect(lambda events: self.take(entry, events))
            job.progressed.connect(lambda: self._follow(entry))
        if is_draft:
            older = self.drafts[_MAX_DRAFTS:]
            self.drafts[_MAX_DRAFTS:] = [each for each in older if each in self._shown.values()]
            self.drafts.insert(0, entry)
        else:
            self.entries.insert(0, entry)
            self.rearranged.emit()
        self.focus(entry)
        return entry

    def keep(self, draft: Entry) -> None:
        """Move a draft into the logbook."""
        self.drafts.remove(draft)
        draft.run = draft.run.replace(name=self._numbered(draft.run.name))
        self.entries.insert(0, draft)
        self.rearranged.emit()
        self.focus(draft)

    def log(
        self,
        kind: BenchEvent,
        inputs: Inputs,
        summary: str,
        notices: Sequence[Notice],
        details: Mapping[str, str],
    ) -> Entry:
        """Record an export, an estimate or a key length."""
        return self.add(
            kind,
            BENCH_TITLES[kind],
            inputs,
            state="done",
            summary=summary,
            notices=_with_window_text(notices),
            details=details,
        )

    def take(self, entry: Entry, events: Sequence[object]) -> None:
        """Add a study's points and findings to its run."""
        changes: dict[str, Any] = {}
        curves, points = entry.run.curves, list[NewPoint]()
        for event in events:
            if isinstance(event, NewPoint):
                points.append(event)
            elif isinstance(event, Findings):
                if event.points is not None:
                    curves, points = (), list(event.points)
                changes = {name: value for name, value in vars(event).items() if name != "points"}
                changes["notices"] = _with_window_text(event.notices)
        if changes or points:
            self.change(entry, **changes, curves=with_points(curves, points) if points else curves)

    def change(self, entry: Entry, **changes: Any) -> None:
        entry.run = entry.run.replace(**changes)
        self.updated.emit(entry)

    def set_overlay(self, entry: Entry, overlay: bool) -> None:
        entry.overlay = overlay
        self.updated.emit(entry)

    def remove(self, entry: Entry) -> None:
        if entry.job:
            entry.job.stop()
        self.entries.remove(entry)
        self._shown = {study: each for study, each in self._shown.items() if each is not entry}
        self.rearranged.emit()

    def reset(self, runs: Sequence[RunRecord]) -> None:
        """Stop what is running, and show another project's logbook."""
        for entry in (*self.drafts, *self.entries):
            if entry.job:
                entry.job.stop()
        self.entries = [Entry(run, stored=True) for run in reversed(runs)]
        self.drafts, self._shown = [], {}
        self.rearranged.emit()

    def _numbered(self, title: str) -> str:
        names = {entry.run.name for entry in self.entries}
        return next(f"{title} {n}" for n in count(1) if f"{title} {n}" not in names)

    def _follow(self, entry: Entry) -> None:
        job = entry.job
        if job is None:
            return
        if job.is_active:
            self.updated.emit(entry)
            return
        entry.job = None
        if job.error is None or job.state != State.FAILED:
            self.change(entry, state=job.state.value)
            return
        summary = f"{entry.run.summary} Failed. {sentence(job.error)}".strip()
        notices = (*entry.run.notices, *_with_window_text([with_field(job.error)]))
        self.change(entry, state="failed", summary=summary, notices=notices)


def _with_window_text(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The notices as they are stored, with inputs named by their labels and not as options."""
    return tuple(Notice.read(each.summary() | {"text": sentence(each)}) for each in notices)
