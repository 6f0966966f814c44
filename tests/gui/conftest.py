import asyncio
import gc

import pytest
import qasync

from engine.model.scenario import Scenario
from engine.model.search import Search
from qkdgui.jobs import JobPool
from qkdgui.theme import apply_theme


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

    def apply_inputs(self, values, tolerances):
        self.scenario = self.scenario.replace(**values)
        self.tolerances.update(tolerances)

    def show_samples(self, y):
        self.samples = y


@pytest.fixture
def host(pool):
    return RecordingHost(pool)
