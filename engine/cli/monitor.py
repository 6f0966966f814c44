"""`qkdplan monitor`: the key, the link and the cause of any loss, block by block."""

import json
import math
import sys
import time
import zlib
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.cli.common import JsonFlag, stoppable_progress, warn
from engine.cli.streams import stop_if_output_failed
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.files import check_writable
from engine.lab.monitor.history import HistoryEntry
from engine.lab.monitor.log import SUFFIX
from engine.lab.monitor.retuning import RetuningAdvisor, recent_link
from engine.lab.monitor.rows import BlockRow
from engine.lab.monitor.table import local_time, require_table_name, save_history
from engine.lab.monitor.watch import BlockMonitor, CaughtUp, SizedBlock, open_monitor
from engine.model.errors import RefusedError
from engine.model.notices import Notice, notice_keys
from engine.model.progress import Progress
from engine.model.requirements import claim_of

#: The table is written again after this long, or after ten times as long as writing it took.
_SAVE_SECONDS = 2.0


def _link_text(row: BlockRow) -> str:
    if not (row.transmittance and row.xi and row.phase_error):
        return ""
    vacuum = f"  vacuum {row.vacuum_level.value - 1:+.3%}" if row.vacuum_level else ""
    return (
        f"η {row.transmittance.value:.4f}  ξ {row.xi.value:7.4f} ± "
        f"{(row.xi.high - row.xi.low) / 2:.4f}  phase {math.degrees(row.phase_error.low):.1f}° to "
        f"{math.degrees(row.phase_error.high):.1f}°{vacuum}"
    )


def _line(entry: HistoryEntry) -> str:
    row = entry.row
    key = entry.status if entry.key_length is None else f"{entry.key_length:,} bits"
    name = "".join(letter if letter.isprintable() else "?" for letter in row.name)
    when = local_time(row.timestamp).strftime("%Y-%m-%d %H:%M:%S")
    first = f"{when}  {name}  {key:>16}  {_link_text(row)}".rstrip()
    return "\n    ".join([first, *(notice.text for notice in entry.remarks)])


class _MonitorOutput:
    """Prints the rows, and keeps the table up to date."""

    def __init__(
        self, monitor: BlockMonitor, table: Path | None, as_json: bool, follow: bool
    ) -> None:
        self._monitor, self._table, self._as_json, self._follow = monitor, table, as_json, follow
        self._advisor = RetuningAdvisor(monitor.export.document)
        #: `key-length`'s JSON by row, compressed: a long day has thousands.
        self._summaries: dict[int, bytes] = {}
        self._gain: Notice | None = None
        self._warned: tuple[Notice, ...] = ()
        self._is_saved, self._is_headline_shown, self._next_save = False, False, 0.0

    def _say(self, text: object) -> None:
        print(text, file=sys.stderr if self._as_json else sys.stdout, flush=True)
        if not self._table:
            stop_if_output_failed()

    def begin(self) -> None:
        warn(*self._monitor.notices)
        if not self._as_json:
            document = self._monitor.export.document
            self._say(
                f"The export verifies, and plans {document.result.key_length:,} bits a block."
            )
            self._say(claim_of(document.inputs))
            for entry in self._monitor.history.entries():
                self._say(_line(entry))

    def add(self, sized: SizedBlock) -> None:
        self._is_saved = self._is_headline_shown = False
        if self._as_json and sized.key:
            text = json.dumps(sized.key.summary(), allow_nan=False)
            self._summaries[sized.row.number] = zlib.compress(text.encode(), 1)
        if self._follow or not self._as_json:
            self._say(_line(self._monitor.history.entry(sized.row)))
        self._save_if_due()

    def catch_up(self, state: CaughtUp, progress: Progress) -> None:
        warn(*(notice for notice in state.notices if notice not in self._warned))
        self._warned = state.notices
        self._save_if_due()
        if self._is_headline_shown:
            return
        self._is_headline_shown, history = True, self._monitor.history
        if not (history.rows or state.waiting):
            template = "there is no counts file yet" if self._follow else "there is no counts file"
            warn(Notice.of("no-blocks", template))
        if history.rows and (self._follow or not self._as_json):
            self._say(history.headline)
            recent = recent_link(history.entries(), self._monitor.export.document)
            gain = self._advisor.gain(recent, progress)
            if recent and gain and gain != self._gain:
                self._say(f"Note: {recent.notice}; {gain}.")
            self._gain = gain

    def _save_if_due(self) -> None:
        if self._is_saved or (started := time.monotonic()) < self._next_save:
            return
        pause = _SAVE_SECONDS
        try:
            self.save()
        except RefusedError as error:  # Perhaps it is open in Excel. The log loses nothing.
            warn(error.notice)
            pause = 60
        self._next_save = time.monotonic() + max(pause, 10 * (time.monotonic() - started))

    def save(self) -> None:
        if self._table and not self._is_saved:
            monitor = self._monitor
            warn(*save_history(self._table, monitor.history, monitor.export.document))
        self._is_saved = True

    def _summary(self, entry: HistoryEntry) -> dict[str, Any]:
        row = entry.row
        if error := entry.error:
            keys = {"error": error.text, **notice_keys([error])}
        elif row.number in self._summaries:
            keys = json.loads(zlib.decompress(self._summaries[row.number]))
        else:
            keys = self._monitor.key_of(row).summary()
        totals = {"total_key_length": entry.total_bits, "total_epsilon": entry.total_epsilon}
        return {"file": row.file, "time": row.time, **keys, "status": entry.status, **totals}

    def print_json(self) -> None:
        """Print the list of blocks, one on each line."""
        print("[", end="")
        for index, entry in enumerate(self._monitor.history.entries()):
            text = json.dumps(self._summary(entry), allow_nan=False)
            print("," if index else "", text, sep="\n", end="")
        print("\n]")


def command(
    export: Annotated[Path, typer.Argument(help="The export that the receiver runs with.")],
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Counts files, or folders of them, one block each."),
    ],
    follow: Annotated[
        bool, typer.Option("--follow", help="Wait for more files, until Ctrl+C.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help=f"Keep a table, as .csv or .xlsx. The log FILE{SUFFIX} beside it lets the same "
            "command go on where it stopped.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Verify an export once, and give each block's key length, its link, and why it lost key.

    A block that is damaged or refused is listed with its reason, and does not affect the others.
    With --follow, --json prints its list when the command is stopped.
    """
    log = None
    if output:
        require_table_name(output)
        check_writable(output)
        log = output.with_name(output.name + SUFFIX)
    signals: list[int] = []
    with open_monitor(VerifiedExport.open(export), paths, log) as monitor:
        shown = _MonitorOutput(monitor, output, as_json, follow)
        shown.begin()
        try:
            with stoppable_progress("Blocks", signals) as report:
                for found in monitor.run(follow=follow, progress=report):
                    if isinstance(found, SizedBlock):
                        shown.add(found)
                    else:
                        shown.catch_up(found, report)
        except KeyboardInterrupt:
            if not follow:
                warn(Notice.of("interrupted", "interrupted before the last block"))
        try:
            shown.save()
        finally:
            if as_json:
                shown.print_json()
    if signals and not follow:
        raise typer.Exit(128 + signals[0])
