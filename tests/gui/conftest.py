import asyncio
import gc

import pytest
import qasync
from PySide6.QtCore import QCoreApplication, QEvent, Qt
from PySide6.QtWidgets import QDialog, QMessageBox

from engine.lab.project import Calibration, Inputs
from engine.model.scenario import Scenario
from engine.model.search import Search
from qkdgui.jobs import JobPool
from qkdgui.widgets.theme import apply_theme
from qkdgui.words.messages import sentence


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    """Keep settings, autosaves and logs away from the user's own."""
    folder = tmp_path / "state"
    monkeypatch.setenv("QKDGUI_STATE_DIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def qt_loop(qapp):
    loop = qasync.QEventLoop(qapp)
    yield loop
    loop.close()


@pytest.fixture(autouse=True)
def running_loop(qt_loop):
    """Let asyncio run whenever qtbot waits, as it does in the program."""
    apply_theme("light")
    asyncio.set_event_loop(qt_loop)
    asyncio.events._set_running_loop(qt_loop)
    yield qt_loop
    asyncio.events._set_running_loop(None)
    asyncio.set_event_loop(None)


@pytest.fixture
def pool(qtbot):
    jobs = JobPool()
    yield jobs
    jobs.close()
    qtbot.waitUntil(lambda: jobs.is_idle)
    gc.collect(1)


class RecordingHost:
    """A `Host` without a window, which keeps what a dialog hands it."""

    def __init__(self, jobs):
        self.scenario = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04)
        self.search = Search()
        self.jobs = jobs
        self.workers = 1
        self.tolerances = {}
        self.samples = None
        self.calibration = Calibration()
        self.simulated = ()
        self.memory = {}
        self.notices = []
        self.estimate_notices = ()
        #: The kind, the summary and the keyword arguments of each call of `log`.
        self.logged = []

    def apply_inputs(
        self, values, tolerances, *, calibration=None, samples=None, simulated=False, notices=None
    ):
        inputs = Inputs(scenario=self.scenario, simulated=self.simulated)
        inputs = inputs.with_values(values, simulated=simulated)
        self.scenario, self.simulated = inputs.scenario, inputs.simulated
        self.estimate_notices = self.estimate_notices if notices is None else tuple(notices)
        self.tolerances.update(tolerances)
        self.calibration = calibration or self.calibration
        self.samples = self.samples if samples is None else samples

    def block_value(self, name):
        return getattr(self.scenario, name)

    def set_calibration(self, calibration):
        self.calibration = calibration

    def log(self, kind, summary, **more):
        self.logged.append((kind, summary, more))

    def recall(self, name):
        return self.memory.get(name, "")

    def remember(self, name, value):
        self.memory[name] = value

    def notice(self, text):
        self.notices.append(text)


@pytest.fixture
def host(pool):
    return RecordingHost(pool)


@pytest.fixture
def open_window(qtbot):
    """Open main windows, which are closed again after the test."""
    from qkdgui.window.main_window import MainWindow

    windows = []

    def open_one():
        windows.append(MainWindow())
        windows[-1].resize(1366, 700)
        windows[-1].show()
        return windows[-1]

    yield open_one
    for each in windows:
        for dialog in each.findChildren(QDialog):
            dialog.reject()
        each.close_now()
        qtbot.waitUntil(lambda each=each: each.jobs.is_idle)
        each.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def window(open_window, user):
    """A main window whose first solve has finished."""
    opened = open_window()
    user.wait(opened)
    return opened


@pytest.fixture
def shown_error():
    """Gives the notice of the error in a dialog's status."""

    def read(dialog):
        assert dialog.status.text() == sentence(dialog.error, dialog.labels)
        assert dialog.status.property("role") == "error"
        return dialog.error.notice

    return read


class User:
    """Does to a window what a person would."""

    def __init__(self, qtbot):
        self.qtbot = qtbot

    def type(self, edit, text):
        edit.selectAll()
        self.qtbot.keyClick(edit, Qt.Key.Key_Delete)
        for character in text:
            if character.isascii():
                self.qtbot.keyClicks(edit, character)
            else:  # Qt's test library aborts on a character that it has no key for.
                edit.insert(character)
        edit.editingFinished.emit()

    def enter(self, form, **texts):
        for name, text in texts.items():
            self.type(form.fields[name].edit, text)

    def choose(self, choice, value):
        choice.show_value(value)
        assert choice.value == value
        choice.activated.emit(choice.currentIndex())

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=120_000)

    def wait(self, window):
        self.until(lambda: not window.session.is_busy and window.jobs.is_idle)

    def notes(self, window, code=None):
        """What the band says: all its notes, or those with one code."""
        return [note for note in window.band.notes.notes if code in (None, note.code)]

    def follow(self, window, note):
        """Click the link of one of the band's notes."""
        panel = window.band.notes
        cursor = panel.document().find(note.action.text)
        while cursor.charFormat().anchorHref() != str(panel.notes.index(note)):
            assert not cursor.isNull()
            cursor = panel.document().find(note.action.text, cursor)
        cursor.setPosition(cursor.selectionStart() + 2)
        place = panel.cursorRect(cursor).center()
        self.qtbot.mouseClick(panel.viewport(), Qt.MouseButton.LeftButton, pos=place)

    def dialog(self, window, kind):
        """The dialog of this kind, once it is open."""
        self.until(lambda: any(found.isVisible() for found in window.findChildren(kind)))
        return next(found for found in window.findChildren(kind) if found.isVisible())

    def answer(self, window, text):
        """Press a button of the open message box, and return its message."""
        box = self.dialog(window, QMessageBox)
        message = box.text()
        next(button for button in box.buttons() if button.text().replace("&", "") == text).click()
        return message

    def finish(self, coroutine):
        task = asyncio.ensure_future(coroutine)
        self.until(task.done)
        return task.result()


@pytest.fixture
def user(qtbot):
    return User(qtbot)
