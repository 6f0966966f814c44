"""The monitor's work in its own thread, and what it sends to the tab."""

import hashlib
import os
import threading
from dataclasses import dataclass
from pathlib import Path

from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.files import writing
from engine.lab.monitor.log import SUFFIX
from engine.lab.monitor.retuning import RecentLink, RetuningAdvisor, recent_link
from engine.lab.monitor.rows import BlockRow
from engine.lab.monitor.watch import SizedBlock, open_monitor
from engine.model.notices import Notice
from engine.model.progress import Event, Tick
from engine.verify.document import Document
from qkdgui.jobs import Report
from qkdgui.state.folder import state_folder

#: Makes a new watch wait until a stopped one has closed its log.
_LOG_LOCK = threading.Lock()


@dataclass(frozen=True)
class WatchBegun:
    """The export has been verified. `rows` are the blocks that the log already holds."""

    document: Document
    rows: tuple[BlockRow, ...]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class LinkAdvice:
    """The recent link, and the gain in key if new settings would be worth exporting."""

    recent: RecentLink | None
    gain: Notice | None = None


def log_path(folder: Path, fingerprint: str) -> Path:
    """Where a folder's log is kept: among the program's files, as the folder may be read-only."""
    digest = hashlib.sha256(os.fsencode(os.path.realpath(folder))).hexdigest()[:16]
    path = state_folder() / "monitor" / f"{fingerprint}-{digest}{SUFFIX}"
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def watch_folder(export: Path, folder: Path, report: Report, *, is_example: bool) -> None:
    """Reports `WatchBegun`, then each `BlockRow`, `CaughtUp` and `LinkAdvice`, until it is stopped.

    The example is read once, and gets no log.
    """

    def check_for_stop(_: Event) -> None:
        report(Tick(0, 0))

    verified = VerifiedExport.open(export, check_for_stop)
    log = None if is_example else log_path(folder, verified.fingerprint)
    with _LOG_LOCK, open_monitor(verified, [folder], log) as monitor:
        document, history = verified.document, monitor.history
        report(WatchBegun(document, tuple(history.rows.values()), monitor.notices))
        advisor, recent, has_new_rows = RetuningAdvisor(document), None, True
        for found in monitor.run(follow=not is_example, progress=check_for_stop):
            if isinstance(found, SizedBlock):
                report(found.row)
                has_new_rows = True
                continue
            report(found)
            if has_new_rows:
                recent, has_new_rows = recent_link(history.entries(), document), False
            report(LinkAdvice(recent, advisor.gain(recent, check_for_stop)))
