"""The history as a table, for a spreadsheet."""

from datetime import UTC, datetime
from pathlib import Path

from engine.lab.blocks.link_fit import FITTED_NAMES
from engine.lab.monitor.history import BlockHistory, HistoryEntry
from engine.lab.recognisers import table_headed
from engine.lab.table_output import save_table
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.verify.document import Document

HEADER = (
    "file",
    "time",
    "status",
    "key_length",
    "planned_key_length",
    "total_key_length",
    "total_epsilon",
    "leak_bits",
    *(f"{name}{end}" for name in FITTED_NAMES for end in ("", "_low", "_high")),
    "code",
    "remarks",
    "simulated",
    "export",
    "attacks",
)
is_monitor_table = table_headed(HEADER)


def local_time(timestamp: float) -> datetime:
    """In this computer's time zone, or the start of 1970 for a date that it cannot show."""
    try:
        return datetime.fromtimestamp(timestamp, UTC).astimezone()
    except (OSError, OverflowError, ValueError):
        return datetime.fromtimestamp(0, UTC)


def require_table_name(path: Path) -> None:
    """Refuse a name whose ending is not that of a table format."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        template = "the name must end in .csv or .xlsx (got {name})"
        raise InputError.of("unknown-format", template, "output", name=path.name)


def _cells(entry: HistoryEntry, planned: int | None) -> list[object]:
    row, remarks = entry.row, entry.remarks
    return [
        row.file,
        row.time or local_time(row.timestamp).isoformat(timespec="seconds"),
        entry.status,
        entry.key_length,
        planned,
        entry.total_bits,
        entry.total_epsilon,
        row.leak_bits,
        *(value for name in FITTED_NAMES for value in getattr(row, name) or [None] * 3),
        remarks[0].code if remarks else None,
        "; ".join(notice.text for notice in remarks),
        "yes" if row.simulated else None,
    ]


def save_history(
    path: Path, history: BlockHistory, document: Document, *, for_excel: bool = False
) -> tuple[Notice, ...]:
    """Write CSV or .xlsx, as the name's ending says. Returns any warnings from writing."""
    require_table_name(path)
    shared = [document.fingerprint, document.attacks]
    rows = [_cells(entry, document.result.key_length) + shared for entry in history.entries()]
    return save_table(
        path, HEADER, rows, is_monitor_table, sheet_title="Blocks", for_excel=for_excel
    )
