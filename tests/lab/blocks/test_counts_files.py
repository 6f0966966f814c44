"""Counts files as JSON, as tables and as workbooks."""

import json
import tracemalloc
from dataclasses import replace
from datetime import UTC, datetime

import openpyxl
import pytest

from engine.lab.blocks.counts import Counts, RecordedBlock, VacuumVariance
from engine.lab.blocks.counts_file import read_counts
from engine.model.errors import InputError, QkdError


@pytest.fixture
def read(export, tmp_path):
    def call(*texts, document=export.document, encoding="utf-8"):
        paths = [tmp_path / f"counts-{k}.txt" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text if isinstance(text, str) else json.dumps(text), encoding=encoding)
        return read_counts(paths, document)

    return call


@pytest.fixture
def recorded(export, honest):
    """With every optional key."""
    vacuum = VacuumVariance(17_112_760.25, 600_000)
    return RecordedBlock(
        honest.counts, export.document.fingerprint, "2026-03-02T08:00:00Z", 250_000, vacuum, True
    )


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def down(c, label=str, number=str):
    rows = [(label(k), number(n)) for k, n in enumerate(c.cells)]
    return [*rows, ("discarded", number(c.discarded)), ("kept", number(c.kept))]


def with_borders(c, cells):
    rows = [
        (*(b if b is not None else "inf" for b in cell), n)
        for cell, n in zip(cells, c.cells, strict=True)
    ]
    totals = [(name, "", "", "", n) for name, n in down(c)[-2:]]
    return [("r_from", "r_to", "angle_from", "angle_to", "count"), *rows, *totals]


TABLES = {
    "plain": lambda c, _: lines([("cell", "count"), *down(c)]),
    "no header, in reverse": lambda c, _: lines(down(c)[::-1], "\t"),
    "from 1, with a title": lambda c, _: (
        "Block 7\n\n" + lines(down(c, lambda k: f"Cell {k + 1}"), ";")
    ),
    "grouped digits": lambda c, _: lines(down(c, number=lambda n: f"{n:,}".replace(",", ".")), ";"),
    "floats": lambda c, _: "# counts\n" + lines(down(c, number="{:.18e}".format), " "),
    "further columns": lambda c, _: lines(
        [("Cell", "Count", "Share"), *((*r, 0.1) for r in down(c))]
    ),
    "units and notes": lambda c, _: lines(
        [("cell", "count", "note"), "---", *((*row, "ok") for row in down(c))]
    ),
    "count first": lambda c, _: lines([("count", "cell"), *(row[::-1] for row in down(c))]),
    "kind and index": lambda c, _: lines(
        [
            ("kind", "index", "count"),
            *(("cell", *r) if r[0].isdigit() else (r[0], "", r[1]) for r in down(c)),
        ]
    ),
    "pandas' index": lambda c, _: lines(
        [("", "cell", "count"), *((k, *r) for k, r in enumerate(down(c)))]
    ),
    "borders": lambda c, cells: lines(with_borders(c, cells)),
    "one row": lambda c, _: lines(zip(*down(c, "cell_{}".format)[::-1], strict=True)),
    "a line of cells": lambda c, _: lines([("cells", *c.cells), *down(c)[-2:]]),
    "a column of cells": lambda c, _: lines(
        [("cells", "discarded", "kept"), (c.cells[0], c.discarded, c.kept), *zip(c.cells[1:])]
    ),
    "our own report": lambda c, _: json.dumps({"key_length": 1, "counts": c.summary()}),
}


@pytest.mark.parametrize("layout", TABLES)
def test_tables_give_the_same_counts(read, export, honest, layout):
    text = TABLES[layout](honest.counts, export.block.cells)
    assert read(text, encoding="utf-16") == RecordedBlock(honest.counts)


def optional(block):
    return list(block.optional_keys().items())


WITH_OPTIONAL_KEYS = {
    "JSON": lambda b: b.summary(),
    "JSON around the counts": lambda b: b.optional_keys() | {"counts": b.counts.summary()},
    "other spellings": lambda b: (
        {key.replace("_", " ").title(): value for key, value in b.summary().items()}
        | {"Leak Bits": "250 kbit"}
    ),
    "lines above": lambda b: lines([*optional(b), ("cell", "count"), *down(b.counts)]),
    "lines below": lambda b: lines([*down(b.counts), *optional(b)], ";").replace(".", ","),
    "a further column": lambda b: lines(
        [("cell", "count", "note"), *((*row, "ok") for row in [*down(b.counts), *optional(b)])]
    ),
    "one row": lambda b: lines(
        zip(("note", "ok"), *optional(b), *down(b.counts, "cell_{}".format), strict=True)
    ),
}


@pytest.mark.parametrize("layout", WITH_OPTIONAL_KEYS)
def test_optional_keys_are_read_in_every_layout(read, recorded, layout):
    assert read(WITH_OPTIONAL_KEYS[layout](recorded)) == recorded


def test_a_workbook_gives_the_same_block(export, recorded, tmp_path):
    book, recorded = openpyxl.Workbook(), replace(recorded, time="2026-03-02 08:00:00")
    given = recorded.optional_keys() | {"time": datetime(2026, 3, 2, 8)}
    for row in [*given.items(), ("Cell", "Count"), *down(recorded.counts, int, int)]:
        book.active.append(row)
    book.save(tmp_path / "counts.xlsx")
    assert read_counts([tmp_path / "counts.xlsx"], export.document) == recorded


RINGS = (11, 22, 33)
SOFT_LAYOUTS = {
    "a line for each ring": [("kept ring 2", 33), ("kept ring 0", 11), ("kept ring 1", 22)],
    "from 1": [("kept_1", 11), ("kept_2", 22), ("kept_3", 33)],
    "unnumbered": [("kept", count) for count in RINGS],
    "the ring in a column": [("kept", 1, 22), ("kept", 0, 11), ("kept", 2, 33)],
    "one line": [("kept", *RINGS)],
    "a list in one cell": [("kept", '"[11, 22, 33]"')],
}


@pytest.mark.parametrize("layout", SOFT_LAYOUTS)
def test_soft_counts_are_read_by_ring(read, export, honest, layout):
    inputs = export.document.inputs.replace(decisions="soft")
    document = export.document.model_copy(update={"inputs": inputs})
    counts = Counts(honest.counts.cells, honest.counts.discarded, RINGS, is_soft=True)
    table = lines([*down(counts)[:-1], *SOFT_LAYOUTS[layout]])
    row = [*down(counts, "cell_{}".format)[:-1], *SOFT_LAYOUTS["a line for each ring"]]
    for text in (table, lines(zip(*row, strict=True)), counts.summary()):
        assert read(text, document=document).counts == counts
    for text in (lines(down(counts)), counts.summary() | {"kept": 66}):
        with pytest.raises(InputError) as caught:
            read(text, document=document)
        assert caught.value.notice.code == "other-rings"


def test_a_time_is_iso_8601_or_seconds_and_never_costs_the_block(read, honest):
    noon = datetime(2026, 3, 2, 12, tzinfo=UTC).timestamp()
    for time in ("2026-03-02T12:00:00Z", "2026-03-02 13:00+01:00", noon, str(int(noon))):
        assert read(honest.counts.summary() | {"time": time}).timestamp == noon
    for time in ("03/02/2026", 1e300, [], "0001-01-01"):
        block = read(honest.counts.summary() | {"time": time})
        assert (block.time, [n.code for n in block.notices]) == (None, ["unreadable-time"])


def test_parts_add_their_counts_and_leaks_and_share_one_vacuum(read, recorded):
    other = replace(recorded, counts=Counts((0,) * 103, 5, (7,)), leak_bits=9)
    joined = read(recorded.summary(), other.summary())
    assert joined == replace(recorded, counts=recorded.counts + other.counts, leak_bits=250_009)
    # The sum of the other parts' leaks would be too low by so little that no check could tell.
    assert read(recorded.summary(), replace(other, leak_bits=None).summary()).leak_bits is None
    only_discards = replace(other, counts=Counts((0,) * 103, 5, (0,)), leak_bits=None)
    assert read(recorded.summary(), only_discards.summary()).leak_bits == 250_000
    for second, code in (
        (recorded.summary(), "counts-twice"),
        (other.summary() | {"vacuum_variance": 1.7e7}, "conflicting-inputs"),
        (other.summary() | {"export": "another"}, "other-export"),
    ):
        with pytest.raises(QkdError) as caught:
            read(recorded.summary(), second)
        assert caught.value.notice.code == code


def refusal_of(read, text, code, values):
    """The notice for a bad file, which must have this code and at least these values."""
    with pytest.raises(InputError) as caught:
        read(text)
    notice = caught.value.notice
    assert (notice.field, notice.code) == ("counts", code)
    assert notice.values.items() >= values.items()
    return notice


@pytest.mark.parametrize(
    ("change", "code", "values"),
    [
        ({"kept": -1}, "invalid-value", {"input": "kept", "got": "-1", "low": 0}),
        ({"kept": 0.5}, "invalid-value", {"input": "kept", "got": "0.5"}),
        ({"kept": True}, "invalid-value", {"input": "kept", "got": "True"}),
        ({"kept": float("inf")}, "invalid-value", {"input": "kept", "high": 10**15}),
        ({"kept": None}, "counts-layout", {"problem": "keys"}),
        ({"kept": [1, 2]}, "other-rings", {"got": 2, "expected": 1}),
        ({"cells": [0] * 102}, "other-cells", {"got": 102, "expected": 103}),
        ({"cells": {}}, "counts-layout", {"problem": "keys"}),
        ({"Kept": 3}, "counts-layout", {"problem": "two-values", "key": "kept"}),
        ({"leak_bits": -1}, "invalid-value", {"input": "leak_bits", "got": "-1"}),
        ({"leak_bits": float("nan")}, "invalid-value", {"input": "leak_bits", "got": "nan"}),
        ({"leak_bits": 10**400}, "invalid-value", {"input": "leak_bits", "high": 1e18}),
        ({"leak_bits": [5]}, "invalid-value", {"input": "leak_bits", "got": "[5]"}),
        ({"vacuum_variance": 0}, "invalid-value", {"input": "vacuum_variance"}),
        ({"vacuum_samples": 10}, "invalid-value", {"input": "vacuum_samples", "low": 1000}),
        ({"vacuum_samples": None}, "missing-value", {"input": "vacuum_samples"}),
        ({"format_version": 3}, "newer-format", {"version": 3, "newest": 2}),
    ],
)
def test_bad_values_are_named(read, recorded, change, code, values):
    assert "counts-0.txt" in refusal_of(read, recorded.summary() | change, code, values).text


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        (lambda c: zip([*c.cells, c.discarded, c.kept]), "no-table"),
        (lambda c: [("1", "5"), *down(c)[1:]], "numbering"),
        (lambda c: [*down(c), ("kept", 3)], "totals"),
        (lambda c: down(c)[:-2] + down(c)[-1:], "totals"),
        (lambda c: [*down(c), ("leak", 3), ("leak_bits", 4)], "two-values"),
        (lambda c: [("cell", "count"), ("0",), *down(c)[1:]], "missing-count"),
        (lambda c: [("a", "b", "c", "discarded", "kept"), *[(1, 2, 3, 4, 5)] * 2], "cell-columns"),
    ],
)
def test_ambiguous_tables_are_refused(read, honest, rows, problem):
    refusal_of(read, lines(rows(honest.counts)), "counts-layout", {"problem": problem})


@pytest.mark.parametrize(
    ("text", "code", "values"),
    [
        (lambda c, cells: lines(with_borders(c, cells[::-1])), "other-cells", {"column": "r_from"}),
        (
            lambda c, _: lines([*down(c), ("leak_bits", 300, "bytes")]),
            "unknown-unit",
            {"input": "leak_bits"},
        ),
        (lambda c, _: '{"kept": 1, "kept": 2}', "file-damaged", {}),
        (lambda c, _: "[" * 10_000, "file-damaged", {}),
    ],
)
def test_other_borders_units_and_damaged_json_are_refused(read, export, honest, text, code, values):
    refusal_of(read, text(honest.counts, export.block.cells), code, values)


@pytest.mark.parametrize(("columns", "rows"), [(200_000, 200_000), (1100, 4990), (0, 400_000)])
def test_a_huge_table_is_refused_in_little_memory(read, columns, rows):
    tracemalloc.start()
    with pytest.raises(InputError):
        read("discarded,kept" + ",a" * columns + "\n" + "1\n" * rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6
