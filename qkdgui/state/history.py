"""The runs of the open project, finished or still filling in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from PySide6.QtCore import QObject, Signal

from engine.lab.project import BenchEvent, Inputs, PlotCurve, RunRecord
from engine.model.notices import Notice
from qkdgui.jobs import Job, State
from qkdgui.studies.events import Findings, NewPoint
from qkdgui.words.messages import sentence

_BENCH_TITLES = {"export": "Export", "estimate": "Estimate", "key-length": "Key length"}


@dataclass(eq=False)
class Entry:
    """A run's place in the history."""

    run: RunRecord
    #: While the run is being computed.
    job: Job | None = None
    #: Whether its curves are drawn beside those of other runs.
    overlay: bool = False
    #: Read from a file, and so not checked since the program started.
    stored: bool = False

    @property
    def state(self) -> str:
        return self.job.state.value if self.job else self.run.state


def with_dots(curves: Sequence[PlotCurve], dots: Iterable[NewPoint]) -> tuple[PlotCurve, ...]:
    """`curves` with more points, each curve in order of x."""
    points = {(curve.plot, curve.name, curve.role): list(curve.points) for curve in curves}
    for dot in dots:
        points.setdefault((dot.plot, dot.name, dot.role), []).append(dot.point)
    return tuple(
        PlotCurve(plot=plot, name=name, role=role, points=tuple(sorted(found, key=lambda p: p.x)))
        for (plot, name, role), found in points.items()
    )


class History(QObject):
    #: Entries have come or gone.
    rearranged = Signal()
    #: This entry's run, state or overlay has changed.
    updated = Signal(object)
    #: This entry is now the one that its study's tab shows.
    focused = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        #: The latest first.
        self.entries: list[Entry] = []
        self._shown: dict[str, Entry] = {}

    @property
    def runs(self) -> tuple[RunRecord, ...]:
        """As saved: the earliest first, and a run in progress as stopped."""
        return tuple(entry.run for entry in reversed(self.entries))

    def shown(self, study: str) -> Entry | None:
        """The entry last focused for a study, or else its latest."""
        latest = next((entry for entry in self.entries if entry.run.study == study), None)
        return self._shown.get(study, latest)

    def focus(self, entry: Entry) -> None:
        self._shown[entry.run.study] = entry
        self.focused.emit(entry)

    def add(self, study: str, title: str, inputs: Inputs, job: Job | None = None) -> Entry:
        """A new run. It takes in what `job` reports."""
        names = {entry.run.name for entry in self.entries}
        name = next(f"{title} {n}" for n in range(1, len(names) + 2) if f"{title} {n}" not in names)
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        entry = Entry(
            RunRecord(study=study, name=name, created=now, state="stopped", inputs=inputs), job
        )
        self.entries.insert(0, entry)
        if job is not None:
            job.title = name
            job.reported.connect(lambda news: self.take(entry, news))
            job.progressed.connect(lambda: self._follow(entry))
        self.rearranged.emit()
        self.focus(entry)
        return entry

    def log(
        self,
        kind: BenchEvent,
        inputs: Inputs,
        summary: str,
        notices: Sequence[Notice],
        details: Mapping[str, str],
    ) -> Entry:
        """Record an export, an estimate or a key length."""
        entry = self.add(kind, _BENCH_TITLES[kind], inputs)
        self.change(entry, state="done", summary=summary, notices=notices, details=details)
        return entry

    def take(self, entry: Entry, news: Sequence[object]) -> None:
        """Add a study's dots and findings to its run."""
        changes: dict[str, Any] = {}
        if dots := [item for item in news if isinstance(item, NewPoint)]:
            changes["curves"] = with_dots(entry.run.curves, dots)
        for item in news:
            if isinstance(item, Findings):
                changes |= {"summary": item.summary, "result": item.result}
                changes["settings"] = dict(item.settings)
        if changes:
            self.change(entry, **changes)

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
        """Stop what is running, and show another project's runs."""
        for entry in self.entries:
            if entry.job:
                entry.job.stop()
        self.entries = [Entry(run, stored=True) for run in reversed(runs)]
        self._shown = {}
        self.rearranged.emit()

    def _follow(self, entry: Entry) -> None:
        job = entry.job
        if job is None:
            return
        if job.is_active:
            self.updated.emit(entry)
            return
        entry.job = None
        if job.state == State.FAILED:
            summary = f"{entry.run.summary} Failed: {sentence(job.error or '')}".strip()
            self.change(entry, state="failed", summary=summary)
        else:
            self.change(entry, state=job.state.value)
