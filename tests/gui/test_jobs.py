import threading
import time

from PySide6.QtCore import QThread

from engine.model.errors import SolverError
from engine.model.progress import Tick
from qkdgui.jobs import Lane, State


def endless(report):
    while True:
        report(Tick(1, 4))
        time.sleep(0.002)


def test_work_runs_in_a_qthread_and_its_events_arrive_in_order_in_the_gui_thread(qtbot, qapp, pool):
    def work(report):
        for event in range(5):
            report(event)
        return QThread.currentThread() is not qapp.thread()

    seen = []
    job = pool.submit("Count", work)
    job.reported.connect(seen.extend)
    job.succeeded.connect(lambda value: seen.append((value, threading.current_thread())))
    qtbot.waitUntil(lambda: not job.is_active)
    assert seen == [0, 1, 2, 3, 4, (True, threading.main_thread())]


def test_a_quick_job_does_not_wait_behind_a_long_one(qtbot, pool):
    long, queued = (pool.submit("Long", endless, Lane.LONG) for _ in range(2))
    quick = pool.submit("Quick", lambda report: 1)
    qtbot.waitUntil(lambda: quick.state == State.DONE and long.fraction == 0.25)
    assert long.seconds_left is not None
    assert queued.state == State.QUEUED
    queued.stop()
    long.stop()
    assert long.state == queued.state == State.STOPPED
    qtbot.waitUntil(lambda: pool.is_idle)


def test_a_stopped_job_drops_its_late_result(qtbot, pool):
    release, results = threading.Event(), []
    job = pool.submit("Late", lambda report: release.wait())
    job.succeeded.connect(results.append)
    qtbot.waitUntil(lambda: job.state == State.RUNNING)
    job.stop()
    release.set()
    qtbot.waitUntil(lambda: pool.is_idle)
    assert (job.state, results) == (State.STOPPED, [])


def test_a_failed_job_hands_over_its_exception_and_the_rest_go_on(qtbot, pool):
    def refuse(report):
        raise SolverError("no bound")

    works = (refuse, lambda report: 1 / 0, lambda report: 1)
    refused, broken, fine = (pool.submit("Job", work, Lane.LONG) for work in works)
    handed_over = []
    refused.failed.connect(handed_over.append)
    qtbot.waitUntil(lambda: pool.is_idle)
    assert (refused.state, type(refused.error), refused.details) == (State.FAILED, SolverError, "")
    assert handed_over == [refused.error]
    assert broken.error.notice.values["kind"] == "ZeroDivisionError"
    assert "ZeroDivisionError" in broken.details
    assert fine.state == State.DONE
