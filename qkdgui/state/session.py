"""Everything that the window shows, without its widgets: inputs, live result, logbook and jobs."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from engine.lab.project import Inputs, MonitorSource, Project, RankedChange
from engine.model.changes import Change
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import chosen_settings
from qkdgui.jobs import Job, JobPool, Lane
from qkdgui.state.document import FormDocument
from qkdgui.state.history import Entry, History
from qkdgui.state.live import Live
from qkdgui.state.memory import Preferences
from qkdgui.state.provenance import changes, differs
from qkdgui.state.up_to_date import is_for_inputs
from qkdgui.studies.catalogue import IMPROVE, OPTIMISE
from qkdgui.studies.events import StudyRequest
from qkdgui.studies.optimum import OptimumFound
from qkdgui.studies.study import Study
from qkdgui.words.wording import result_text


class Session(QObject):
    """Joins the parts of the state, and starts and stops the jobs that change them."""

    #: What can be started, stopped or exported has changed.
    activity = Signal()
    #: A short message for the status bar.
    noticed = Signal(str)
    #: Another project has been opened.
    loaded = Signal()
    #: `changes` has been replaced.
    changes_edited = Signal()
    #: `monitor_source` has been replaced.
    monitor_source_edited = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.preferences = Preferences()
        self.jobs = JobPool(self)
        self.document = FormDocument(self.preferences.sdp_solver, self)
        self.history = History(self)
        self.live = Live(self.document, self.jobs, self)
        #: The user's own changes for the ranking, and what the monitor watches.
        self.changes: tuple[Change, ...] = ()
        self.monitor_source = MonitorSource()
        self._listed_jobs: list[Job] = []
        self._optimising: Job | None = None
        #: The inputs that the optimisation in progress may replace; None once it has its result.
        self._inputs_being_optimised: Inputs | None = None
        self._adopted: OptimumFound | None = None
        self._is_adopting = False
        self.jobs.submitted.connect(self._add_listed_job)
        self._deferred: Callable[[], None] | None = None
        self.live.changed.connect(self.activity)
        self.activity.connect(lambda: self.live.review.hold_advice(self.is_optimising))
        self.activity.connect(self._call_deferred)
        self.document.changed.connect(self._cancel_deferred)

    @property
    def project(self) -> Project:
        """Its parts are valid already. Checking the samples again would slow every edit."""
        document = self.document
        return Project.model_construct(
            inputs=document.inputs,
            runs=self.history.runs,
            samples=document.samples,
            changes=self.changes,
            monitor=self.monitor_source,
        )

    @property
    def is_optimising(self) -> bool:
        """Whether an optimisation is about to change the form or the headline."""
        now, then = self.document.inputs, self._inputs_being_optimised
        if then is None or self.document.problem:
            return False
        return now.search == then.search and not differs(then, now)

    @property
    def is_busy(self) -> bool:
        return bool(self._listed_jobs) or self.live.is_busy

    @property
    def exportable(self) -> KeyRate | None:
        """If the headline is a secure key rate: the central result, which an export starts from."""
        result = self.live.current
        is_secure = result is not None and result.has_secure_key and not self.is_optimising
        return self.live.central if is_secure else None

    def is_running(self, study: str) -> bool:
        """Whether `stop_study` has anything to stop."""
        return bool(self._jobs_of(study)) or (study == OPTIMISE.key and self.live.is_busy)

    def when_settled(self, action: Callable[[], None]) -> None:
        """Call `action` once the headline is final for the present inputs. An edit cancels that."""
        self._deferred = action
        self._call_deferred()

    def load(self, project: Project) -> None:
        """Switch projects. The headline is always solved anew, never taken from the file."""
        self._inputs_being_optimised = None
        self.history.reset(project.runs)
        self.document.reset(project.inputs, project.samples)
        self.changes, self.monitor_source = project.changes, project.monitor
        self.live.solve()
        self.loaded.emit()

    def set_changes(self, changes: Sequence[Change]) -> None:
        self.changes = tuple(changes)
        self.changes_edited.emit()

    def set_monitor_source(self, source: MonitorSource) -> None:
        self.monitor_source = source
        self.monitor_source_edited.emit()

    def change_scenario(self, scenario: Scenario, gesture: str = "") -> None:
        inputs = self.document.inputs
        self.document.edit(inputs.with_values(changes(inputs.scenario, scenario)), gesture)

    def start(
        self,
        study: Study,
        options: Mapping[str, Any],
        lane: Lane = Lane.LONG,
        *,
        is_draft: bool = False,
    ) -> Entry:
        """Queue a study of the present inputs, as a new run. Drafts in progress are stopped."""
        for draft in self.history.drafts:
            if draft.job is not None:
                draft.job.stop()
        inputs = self.document.inputs
        own_changes, known = (self.changes, self._known_rows()) if study is IMPROVE else ((), [])
        request = StudyRequest(inputs, options, self.preferences.workers, own_changes, known)
        job = self.jobs.submit(study.title, partial(study.work, request), lane)
        entry = self.history.add(
            study.key,
            study.title,
            inputs,
            job,
            is_draft=is_draft,
            options=options,
            changes=own_changes,
        )
        self.activity.emit()
        return entry

    def optimise(self) -> None:
        """Find the best settings. They go into the form unless it is edited meanwhile."""
        if self._optimising is not None:
            self._optimising.stop()
        job = self._optimising = self.start(OPTIMISE, {}, Lane.QUICK).job
        assert job is not None
        self._inputs_being_optimised, self._adopted = self.document.inputs, None
        job.reported.connect(self._take_optimum)
        job.ended.connect(self._end_optimisation)
        self.activity.emit()

    def keep_result(self) -> Entry | None:
        """Put the current result into the logbook."""
        result = self.live.current
        if result is None:
            return None
        inputs = self.document.inputs
        return self.history.add(
            "point",
            "Result",
            inputs,
            state="done",
            summary=result_text(result, inputs),
            result=result,
            curves=() if differs(self.live.traced_inputs, inputs) else self.live.trace,
        )

    def stop_study(self, study: str) -> None:
        """Stop the latest job of one study. For Optimise, that may be the live solve."""
        if jobs := self._jobs_of(study):
            jobs[0].stop()
        elif study == OPTIMISE.key:
            self.live.stop()

    def stop(self) -> None:
        """Stop everything that the user can see running. Points so far are kept."""
        for job in list(self._listed_jobs):
            job.stop()
        self.live.stop()

    def close(self) -> None:
        self.stop()
        self.jobs.close()

    def _jobs_of(self, study: str) -> list[Job]:
        return [e.job for e in self.history.of_study(study) if e.job and e.job.is_active]

    def _known_rows(self) -> list[RankedChange]:
        """The rows of the latest ranking that was computed for the present inputs."""
        for entry in self.history.of_study(IMPROVE.key):
            if not entry.stored and is_for_inputs(IMPROVE, entry.run, self.document.inputs):
                return [row for row in entry.run.rows if row.role == "change"]
        return []

    def _call_deferred(self) -> None:
        if self._deferred and not self.is_optimising and not self.live.is_pending:
            action, self._deferred = self._deferred, None
            action()

    def _cancel_deferred(self) -> None:
        if not self._is_adopting:
            self._deferred = None

    def _add_listed_job(self, job: Job) -> None:
        self._listed_jobs.append(job)
        job.ended.connect(self._drop_ended_jobs)
        self.activity.emit()

    def _drop_ended_jobs(self) -> None:
        self._listed_jobs = [job for job in self._listed_jobs if job.is_active]
        self.activity.emit()

    def _take_optimum(self, events: list[object]) -> None:
        """Put the best settings in the form at once, without waiting for the cross-check."""
        for found in events:
            if isinstance(found, OptimumFound):
                is_wanted, self._inputs_being_optimised = self.is_optimising, None
                if is_wanted:
                    self._is_adopting, self._adopted = True, found
                    best = chosen_settings(found.optimum.settings)
                    self.change_scenario(self.document.scenario.replace(**best))
                    self._is_adopting = False
                    self.live.adopt(found)

    def _end_optimisation(self) -> None:
        job, self._optimising, self._inputs_being_optimised = self._optimising, None, None
        if job is not None and job.error is not None and self._adopted is not None:
            self.live.withdraw_optimum(self._adopted, job.error)
        self.activity.emit()
