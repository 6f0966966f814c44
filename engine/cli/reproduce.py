"""`qkdplan reproduce`: the paper's tables and figures."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from engine.cli.common import JsonFlag, Workers, print_json, progress_bar, warn
from engine.cli.report import print_table
from engine.cli.streams import stop_if_output_failed
from engine.lab.csv_output import csv_text
from engine.lab.files import cause_of, check_writable, write_output
from engine.lab.recognisers import table_headed
from engine.model.checks import not_one_of
from engine.model.errors import InputError
from engine.model.figures import number
from engine.paper.curves import Computed, curve_rows
from engine.paper.figures import CLOSED_FORM, SOLVED
from engine.paper.setting import Row
from engine.paper.tables import TABLES, table_rows
from engine.planning.processes import usable_cores
from engine.proofs.published import PUBLISHED_WARNING

_TITLES = {
    name: title for name, (title, _) in (*TABLES.items(), *CLOSED_FORM.items(), *SOLVED.items())
}
_ROMAN = {"i": "1", "ii": "2", "iii": "3"}
#: The heading of the column, wherever it is shown or saved.
_PUBLISHED = "published (no security bound)"


def _chosen(names: list[str]) -> list[str]:
    chosen = []
    for name in names or ["tables", "figures"]:
        parts = re.fullmatch(r"(table|fig)(?:ures?|s)?[-_ .]*(\d+|i+)?", name.lower())
        kind, label = parts.groups("") if parts else ("?", "")
        found = [
            known
            for known in _TITLES
            if known.startswith(kind) and _ROMAN.get(label, label) in ("", known.partition("-")[2])
        ]
        if not found:
            raise not_one_of("name", name, _TITLES)
        chosen += found
    return list(dict.fromkeys(chosen))


def _computed(names: list[str], workers: int | None) -> Iterator[tuple[str, list[Row]]]:
    tables: dict[str, list[Row]] = {}
    known: Computed = {}
    for name in names:
        with progress_bar(name) as progress:
            if name in TABLES:
                tables = tables or table_rows(workers or min(usable_cores(), 32), progress)
                rows = tables[name]
            elif name in CLOSED_FORM:
                rows = CLOSED_FORM[name][1]()
            else:
                rows = curve_rows(SOLVED[name][1](), known, workers, progress)
        yield name, rows


def _heading(column: str) -> str:
    return _PUBLISHED if column == "published" else column


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return number(value) if isinstance(value, float) else str(value)


def _show(rows: list[Row]) -> None:
    """Print the columns up to `certified`."""
    columns = list(rows[0])
    columns = columns[: columns.index("certified") + 1] if "certified" in columns else columns
    cells = [[_cell(row.get(column)) for column in columns] for row in rows]
    print_table([list(map(_heading, columns)), *cells])


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Such as table-1, figure-7, tables or figures. Default: all."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A folder, in which each gets a CSV file.")
    ] = None,
    list_only: Annotated[
        bool, typer.Option("--list", help="Only list the tables and figures.")
    ] = False,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """The tables and figures of Kanitschar and Pacher, beside the paper's own values."""
    chosen = _chosen(names or [])
    if list_only:
        print_table((name, _TITLES[name]) for name in chosen)
        return
    if output:
        try:
            output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            template = "cannot make the folder {path}: {cause}"
            values = {"path": str(output), "cause": cause_of(error)}
            raise InputError.of("cannot-write", template, "output", **values) from None
        for name in chosen:
            warn(*check_writable(output / f"{name}.csv"))
    warn(PUBLISHED_WARNING)
    results = {}
    for name, rows in _computed(chosen, workers):
        results[name] = rows
        if output:
            header = list(map(_heading, rows[0]))
            text = csv_text(header, [list(row.values()) for row in rows])
            warn(*write_output(output / f"{name}.csv", text, table_headed(header)))
        if as_json:
            continue
        print(f"\n{name}: {_TITLES[name]}")
        # When there is a file, or many figures, show only the points that the paper's text quotes.
        brief = name not in TABLES and (output or len(chosen) > 1)
        if shown := [row for row in rows if not brief or row.get("paper") is not None]:
            _show(shown)
        if brief:
            where = output / f"{name}.csv" if output else f"qkdplan reproduce {name}"
            print(f"All {len(rows)} rows: {where}", flush=True)
        if not output:
            stop_if_output_failed()
    if as_json:
        print_json(results)
