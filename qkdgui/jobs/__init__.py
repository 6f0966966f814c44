"""Slow work, run in QThreads and joined to the event loop by qasync.

job = pool.submit("Sweep", lambda report: list(sweep(..., progress=report)), Lane.LONG)
job.succeeded.connect(self.show_rows)
job.failed.connect(lambda error: label.setText(sentence(error)))
"""

from qkdgui.jobs.job import Job, Report, State
from qkdgui.jobs.pool import JobPool, Lane

__all__ = ["Job", "JobPool", "Lane", "Report", "State"]
