import datetime
import io
import pickle
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.lab.tables.layout import opening as tables
from engine.lab.tables.layout.assembly import MAX_ROWS
from engine.lab.tables.layout.opening import read_table
from engine.model.errors import InputError
from engine.model.numerals import TWO_READINGS
from engine.model.search import Search

CLEAN = "who,L (km),ξ [mSNU],eta_d\nAnn,25,10.5,0.72\nBo,50.5,8,0.6\n"
LATIN = CLEAN.replace("ξ", "xi").replace("Ann", "Jürgen Groß")
EXPECTED = [(25, 0.0105, 0.72), (50.5, 0.008, 0.6)]
FUZZ = settings(
    max_examples=150,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def inputs(batch):
    return [
        link.failure or (link.scenario.length_km, link.scenario.xi, link.scenario.eta_d)
        for link in batch.links
    ]


def workbook(*sheets, formats={}):  # noqa: B006
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Day {number + 1}")
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats.items():
            sheet[cell].number_format = number_format
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


VARIANTS = {
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{e: CLEAN.encode(e) for e in ("cp1253", "cp932", "gbk")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted commas": CLEAN.replace("10.5", '"10,5"').replace("0.72", '"0,72"'),
    "upper case": CLEAN.upper(),
    "spaces": CLEAN.replace(",", " ,\u00a0 "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "title": "Excess noise, length, and more; March\nLength,25\n\n" + CLEAN,
    "comments": "# log\n" + CLEAN + "# end, really\n",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "joined files": CLEAN.replace("Bo,", "\ufeff" + CLEAN.splitlines()[0] + "\nBo,"),
    "units below": CLEAN.replace("L (km),ξ [mSNU],eta_d", "L,ξ,eta_d\n,km,[mSNU],-"),
    "units twice": CLEAN.replace("eta_d", "eta_d\n,km,mSNU,"),
    "stray byte": CLEAN.encode().replace(b"Ann", b"Ann\xe9"),
    "savetxt": "# length_km xi eta_d\n2.5e+01 1.05e-02 0.72\n  5.05e+01  8e-3 .6",
    "workbook": workbook(
        [["Cover"]],
        [
            ["Title"],
            [],
            [None, "L", "ξ [mSNU]", "eta_d"],
            [1, 25, 10.5, 0.72],
            [2, 50.5, "8", "0,6"],
        ],
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_files_as_people_save_them(plan, name):
    assert inputs(plan(VARIANTS[name])) == EXPECTED


@pytest.mark.parametrize(("page", "who"), [("cp1252", "Jürgen Groß"), ("cp1251", "Иванов Сергей")])
def test_code_pages_keep_the_users_text(plan, page, who):
    batch = plan(LATIN.replace("Jürgen Groß", who).encode(page))
    assert inputs(batch) == EXPECTED
    assert batch.links[0].row.cells[0] == who
    assert batch.notices[0].values == {"page": page}


def test_a_cell_formatted_as_percent_is_not_divided_twice(plan):
    rows = [["time", "L", "xi (%)", "eta_d"], [datetime.datetime(2026, 3, 2, 8), 1.125, 0.02, 0.72]]
    batch = plan(workbook(rows, formats={"C2": "0.0%", "D2": "0%"}))
    assert inputs(batch) == [(1.125, 0.02, 0.72)]
    assert batch.links[0].row.cells[0] == "2026-03-02 08:00:00"


def test_a_row_of_spreadsheet_errors_is_no_comment(tmp_path):
    (tmp_path / "log.csv").write_text("L,xi\n1,0.01\n#N/A,#DIV/0!\n#later\n2,0.01\n")
    assert [row.number for row in read_table(tmp_path / "log.csv").rows] == [2, 3, 5]


def test_sheets_that_are_passed_over_are_named(tmp_path):
    path = tmp_path / "days.xlsx"
    path.write_bytes(workbook([["L", "xi"], [1, 0.01]], [["L", "xi"], [2, 0.01]]))
    assert read_table(path).notices[0].values["others"] == ["Day 2"]
    assert read_table(path, sheet="Day 2").rows[0].cells[0] == "2"
    with pytest.raises(InputError) as caught:
        read_table(path, sheet="Day 3")
    notice = caught.value.notice
    assert (notice.code, notice.values["sheets"]) == ("no-such-sheet", ["Sheet", "Day 1", "Day 2"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("25,,0.7", ("xi", "empty-cell")),
        ("25,0.01,", ("eta_d", "empty-cell")),
        ("25,n/a,0.7", ("xi", "not-a-number")),
        ("25,nan,0.7", ("xi", "not-a-number")),
        ("25,1e999,0.7", ("xi", "out-of-range")),
        ("25,0.0.1,0.7", ("xi", "not-a-number")),
        ("25,0.01 kg,0.7", ("xi", "unknown-unit")),
        ("-3,0.01,0.7", ("length_km", "out-of-range")),
        ("25,−0.002,0.7", ("xi", "out-of-range")),
        ("25,0.01,72", ("eta_d", "out-of-range")),
        ("25,0,01,0,7", (None, "cells-unmatched")),
    ],
)
def test_a_bad_row_is_named_and_costs_no_other(plan, line, cause):
    first, bad, last = plan(f"length_km,xi,eta_d\n1,0.01,0.7\n\n{line}\n2,0.01,0.7\n").links
    assert (first.scenario.length_km, last.scenario.length_km) == (1, 2)
    assert bad.failure.values["row"] == 4
    assert (bad.failure.field, bad.failure.code) == cause


def test_a_number_with_two_readings_is_settled_by_its_neighbours_or_refused(plan):
    assert inputs(plan("L;xi\n1,250;0,01\n")) == [(1.25, 0.01, 1)]
    assert inputs(plan("L;xi\n1.250;0.01\n")) == [(1.25, 0.01, 1)]
    cause = plan("L;xi [mSNU]\n1,250;10\n").links[0].failure.values["cause"]
    assert (cause.code, "--decimal" in cause.text) == (TWO_READINGS, True)
    assert (float(cause.values["small"]), float(cause.values["large"])) == (1.25, 1250)
    assert inputs(plan("L;xi [mSNU]\n1,250;10\n", decimal=",")) == [(1.25, 0.01, 1)]
    grouped = plan("L;xi;symbol_rate\n1;0,01;250.000.000\n")
    assert grouped.links[0].scenario.symbol_rate == 2.5e8


def test_a_last_row_that_is_cut_short_is_not_computed(plan):
    assert plan("L,xi,notes\n25,0.015,fine\n25,0.0").links[1].failure.code == "row-cut-short"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "file-empty"),
        (" \n\n", "file-empty"),
        ("length_km,xi\n", "no-rows"),
        ("25,0.01\n50,0.01\n", "missing-value"),
        ("length_km,eta_d\n25,0.7\n", "missing-value"),
        ('L,xi,notes\n1,0.01,"open\n2,0.01,x\n', "open-quote"),
        ("L,xi\n1,0.01\nxi,L,eta_d\n0.01,0.5,1\n", "second-table"),
        (CLEAN.encode("utf-16")[:-1], "wrong-encoding"),
        (VARIANTS["workbook"][:-200], "file-damaged"),
        (pickle.dumps([1, 2]), "pickle-refused"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "old-workbook"),
        (bytes(range(256)), "not-text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_unusable_files_get_a_reason(refusal, content, cause):
    assert refusal(content).code == cause


def test_missing_files_and_folders(tmp_path):
    for path, code in ((tmp_path / "none.csv", "file-unreadable"), (tmp_path, "not-a-file")):
        with pytest.raises(InputError) as caught:
            read_table(path)
        assert (caught.value.notice.code, caught.value.field) == (code, str(path))


def test_size_limits(refusal, tmp_path):
    long = refusal("L,xi\n" + "1,0\n" * (MAX_ROWS + 1))
    assert (long.code, long.values["limit"]) == ("over-limit", 100_000)
    wide = refusal("L,xi" + ",x" * 300 + "\n1,0\n")
    assert (wide.code, wide.values["limit"]) == ("over-limit", 256)
    large = refusal(b"1" * (tables.MAX_TABLE_BYTES + 1))
    assert (large.code, large.values["limit_mb"]) == ("file-too-large", 20)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", bytes(101_000_000))
    unpacked = refusal((tmp_path / "big.xlsx").read_bytes())
    assert (unpacked.code, unpacked.values["mb"]) == ("file-too-large", 101)


@pytest.mark.parametrize(
    ("extra", "options", "strategy", "expected"),
    [
        ({}, {}, "best", Search()),
        ({"alpha": 0.7}, {}, "best", Search(fixed=("alpha",))),
        ({}, {"alpha": 0.7}, "radial", Search(strategy="radial", fixed=("alpha",))),
        ({"alpha": 0.7, "delta_r": 0}, {}, "best", None),
        ({"alpha": 0.7}, {"delta_c": 0.2}, "best", None),
        ({"alpha": 0.7}, {}, "none", None),
        (
            {"delta_r": 0.5},
            {},
            "best",
            Search(strategy="radial", fixed=("delta_r", "delta_a", "delta_c")),
        ),
        (
            {"delta_r": 0.5},
            {},
            "radial-angular",
            Search(strategy="radial-angular", fixed=("delta_r",)),
        ),
    ],
)
def test_only_what_is_not_stated_is_optimised(plan, extra, options, strategy, expected):
    row = {"length_km": 25, "xi": 0.01} | extra
    text = ",".join(row) + "\n" + ",".join(map(str, row.values()))
    assert plan(text, options, search=Search(strategy=strategy)).links[0].search == expected


PIECES = [
    *'\t;, \n\r"#?%.0159-e()\0\ufeffξ²٣',
    "length_km",
    "xi",
    "eta",
    "Loss (dB)",
    "0.01",
    "mSNU",
]


@st.composite
def damaged_files(draw):
    data = bytearray(draw(st.sampled_from([v for v in VARIANTS.values() if isinstance(v, bytes)])))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        data[start : start + draw(st.integers(0, 4))] = draw(st.binary(max_size=4))
    return bytes(data)


@FUZZ
@given(
    st.binary(max_size=200)
    | damaged_files()
    | st.builds(
        lambda head, pieces: head + "".join(pieces),
        st.sampled_from(["", "L,xi\n", "Loss (dB);xi_out;clearance;V_A;cutoff\n"]),
        st.lists(st.sampled_from(PIECES), max_size=40),
    )
)
def test_fuzz_any_file_gives_rows_or_a_reason(plan, content):
    try:
        batch = plan(content)
    except InputError as refusal:
        assert refusal.reason
    else:
        assert all((link.scenario is None) != (link.failure is None) for link in batch.links)


@FUZZ
@given(
    rows=st.lists(
        st.tuples(
            st.floats(0, 500),
            st.floats(0, 1),
            st.floats(0.01, 1),
            st.text(
                st.characters(categories=("L", "N", "P", "S"), include_characters=" \n"),
                max_size=12,
            ),
        ),
        min_size=1,
        max_size=4,
    ),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Run 5, north; link", "xi", "\n\n"]),
)
def test_fuzz_a_valid_table_is_read_exactly(plan, rows, separator, mark, encoding, ending, title):
    lines = [["length_km", "ξ", "eta_d", "notes"]]
    lines += [[*(repr(abs(x)).replace(".", mark) for x in row[:3]), row[3]] for row in rows]
    quoted = [separator.join('"' + c.replace('"', '""') + '"' for c in line) for line in lines]
    batch = plan(ending.join([title, *quoted, ""]).encode(encoding), decimal=mark)
    assert inputs(batch) == [row[:3] for row in rows]
    assert [link.row.cells[3] for link in batch.links] == [row[3].strip() for row in rows]
