"""New, Open and Save, with autosave and recovery. Nothing unsaved is lost without asking."""

import contextlib
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from engine.lab.project import (
    SUFFIX,
    Calibration,
    Inputs,
    MonitorSource,
    Project,
    read_project,
    write_project,
)
from engine.model.errors import QkdError
from engine.model.resources import resource_path
from qkdgui.jobs import Job
from qkdgui.state.autosave import AutosaveSlot, abandoned_slot
from qkdgui.state.document import DEFAULT_INPUTS
from qkdgui.state.session import Session
from qkdgui.widgets import prompts
from qkdgui.window.host import MEASURED_ON_THE_LINK
from qkdgui.words.messages import saved_text, sentence

AUTOSAVE_MS = 2000
EXAMPLE = resource_path("examples", f"metro-link{SUFFIX}")
_PROJECTS = f"Projects (*{SUFFIX})"
EXPORT_SUFFIXES = (".json", ".toml", ".h", ".py")


class ProjectFiles(QObject):
    #: `path` or `is_modified` may have changed.
    changed = Signal()
    example_opened = Signal()

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__(window)
        self._session, self._window = session, window
        self.path: Path | None = None
        self._saved: Project | None = self._content()
        self._slot = AutosaveSlot()
        self._writer: Job | None = None
        self._timer = QTimer(self, singleShot=True, interval=AUTOSAVE_MS)
        self._timer.timeout.connect(self._autosave)
        history = session.history
        for signal in (
            session.document.changed,
            history.updated,
            history.rearranged,
            session.changes_edited,
            session.monitor_source_edited,
        ):
            signal.connect(self._note_change)

    @property
    def name(self) -> str:
        return self.path.stem if self.path else "Untitled"

    @property
    def is_modified(self) -> bool:
        return self._content() != self._saved

    async def may_discard(self) -> bool:
        """Offer to save any changes. False if the user would rather stay."""
        if not self.is_modified:
            return True
        question = f"Save the changes to {self.name}?"
        save, discard, _ = answers = "Save", "Discard", "Cancel"
        answer = await prompts.ask(self._window, "Unsaved changes", question, answers)
        return await self.save() if answer == save else answer == discard

    async def new(self) -> None:
        if await self.may_discard():
            self._switch(Project(inputs=DEFAULT_INPUTS), None)

    async def open(self, path: Path | None = None) -> None:
        """Open a project, or the inputs of an exported file. A bad file changes nothing."""
        patterns = " ".join(f"*{suffix}" for suffix in (SUFFIX, *EXPORT_SUFFIXES))
        filters = f"Projects and exported settings ({patterns});;All files (*)"
        path = path or await prompts.choose_file(self._window, "Open", filters)
        if path is None:
            return
        exported = path.suffix.lower() in EXPORT_SUFFIXES
        read = _read_export if exported else _read_project
        job = await self._session.jobs.submit("Open", lambda _: read(path), listed=False)
        if job.error:
            prompts.tell(self._window, "The file was not opened", job.error)
            return
        saved_before = self._saved
        if job.value is None or not await self.may_discard():
            return
        # If the user has just saved over this very file, what is open is newer than what was read.
        if self._saved is saved_before or self.path != path.absolute():
            self._switch(job.value, None if exported or path == EXAMPLE else path.absolute())
            if path == EXAMPLE:
                self.example_opened.emit()

    async def save(self) -> bool:
        return await self.save_to(self.path) if self.path else await self.save_as()

    async def save_as(self) -> bool:
        suggestion = str(self.path or f"link{SUFFIX}")
        path = await prompts.choose_file(self._window, "Save", _PROJECTS, save_as=suggestion)
        return path is not None and await self.save_to(path)

    async def save_to(self, path: Path) -> bool:
        content, project = self._content(), self._session.project
        jobs = self._session.jobs
        job = await jobs.submit("Save", lambda _: write_project(path, project), listed=False)
        if job.value is None:
            prompts.tell(
                self._window, "The project was not saved", job.error or "Saving was stopped."
            )
            return False
        self._mark_saved(path.absolute(), content)
        text = saved_text(path, job.value)
        if self._session.document.problem:
            text += " The marked field was saved with its last valid value."
        self._session.noticed.emit(text)
        return True

    async def recover(self) -> bool:
        """Offer the work of a window that was killed. True if it is now open."""
        while slot := abandoned_slot():
            try:
                project = read_project(slot.path)
            except QkdError as error:
                with contextlib.suppress(OSError):
                    slot.path.replace(slot.path.with_suffix(".unreadable"))
                prompts.tell(self._window, "Unsaved work could not be recovered", error)
                slot.release()
                return False
            name = slot.origin.stem if slot.origin else "an untitled project"
            question = f"qkdgui was not closed properly. Recover the unsaved work on {name}?"
            recover, discard, _ = answers = "Recover", "Discard", "Ask next time"
            answer = await prompts.ask(self._window, "Recover", question, answers)
            if answer == recover and await self.may_discard():
                self._slot.release()
                self._switch(project, slot.origin)
                self._slot, self._saved = slot, None
                self._note_change()
                return True
            if answer == discard:
                slot.clear()
            slot.release()
            if answer != discard or slot.path.exists():
                break
        return False

    def close(self) -> None:
        """Call once the jobs have ended, so that no autosave is still being written."""
        self._timer.stop()
        self._slot.clear()
        self._slot.release()

    def _content(self) -> Project:
        """The user's work, which leaves out the SDP solver, since that belongs to the machine."""
        inputs = self._session.document.inputs
        if inputs.scenario.sdp_solver != "auto":
            inputs = inputs.replace(scenario=inputs.scenario.replace(sdp_solver="auto"))
        return self._session.project.model_copy(update={"inputs": inputs})

    def _switch(self, project: Project, path: Path | None) -> None:
        self._session.load(project)
        self._mark_saved(path, self._content())

    def _mark_saved(self, path: Path | None, saved: Project) -> None:
        self.path, self._saved = path, saved
        if path is not None:
            self._session.preferences.remember(path)
        if not self.is_modified:
            self._slot.clear()
        self._note_change()

    def _note_change(self) -> None:
        if not self._timer.isActive():
            self._timer.start()
        self.changed.emit()

    def _autosave(self) -> None:
        if self._writer is not None and self._writer.is_active:
            self._timer.start()
        elif self.is_modified:
            slot, project, path = self._slot, self._session.project, self.path
            jobs = self._session.jobs
            self._writer = jobs.submit(
                "Autosave", lambda _: slot.write(project, path), listed=False
            )
            self._writer.failed.connect(self._warn)
        else:
            self._slot.clear()

    def _warn(self, error: QkdError) -> None:
        self._session.noticed.emit(f"Autosave failed. {sentence(error)}")


def _read_project(path: Path) -> Project:
    """Read a project. A relative path of its monitor starts at the project's folder."""
    project = read_project(path)
    paths = {name: text and str(path.absolute().parent / text) for name, text in project.monitor}
    return project.replace(monitor=MonitorSource(**paths))


def _read_export(path: Path) -> Project:
    """The central values with their ±, and the receiver that the file was made for."""
    from engine.lab.export import read_start

    start = read_start(path)
    calibration = Calibration(
        shot_sigma=start.hardware_for(start.scenario).shot_sigma,
        phase_offset=start.hardware.phase_offset,
        origin=f"the export {path.name}",
        simulated=start.simulated,
    )
    inputs = Inputs(
        scenario=start.scenario,
        tolerances=dict(start.tolerances),
        calibration=calibration,
        simulated=MEASURED_ON_THE_LINK if start.simulated else (),
        estimate_notices=start.measurement_notices,
    )
    return Project(inputs=inputs)
