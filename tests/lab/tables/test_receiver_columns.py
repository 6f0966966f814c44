"""Columns for the decoder and the receiver, a lab's own of like names, and QOSST's figures."""

import json

import pytest

from engine.model.search import Search

BLOCK = {"block_length": "1e9"}


def table(header, cell):
    return f"L (km);xi;eta_d;nu_el;{header}\n25;0.01;0.72;0.04;{cell}\n"


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("Decisions", "Soft", "decisions", "soft"),
        ("Decisions;Rings", "soft;3", "rings", 3),
        ("Decisions;Number of slices", "soft;2", "slices", 2),
        ("Decisions;Rings", "soft;", "rings", None),
        ("Decisions;Rings", "hard;3", "rings", None),
        *(("Code rate", text, "code_rate", 0.05) for text in ("0,05", "5 %", "1/20")),
        ("LDPC rate (%)", "5", "code_rate", 0.05),
        ("Code rate", "auto", "code_rate", None),
        *((header, "150", "adc_sigma", 150) for header in ("adc_sigma", "σ_ADC (LSB)")),
        ("ADC sigma", "none", "adc_sigma", None),
        ("Vacuum margin (%)", "0,05", "vacuum_margin", 5e-4),
        ("Vacuum margin", "500 ppm", "vacuum_margin", 5e-4),
        *(
            ("Calibration", text, "calibration", "each-block")
            for text in ("Each block", "per block")
        ),
    ],
)
def test_columns_that_are_used(plan, header, cell, name, value):
    assert getattr(plan(table(header, cell), BLOCK).links[0].scenario, name) == value


@pytest.mark.parametrize("given", [{}, BLOCK])
@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Calibration", text) for text in ("2026-03-02", "ok", "1.02")),
        *(("Calibration date", "2026-03-02"), ("Calibration (V)", "0.2"), ("Decision", "keep")),
        *(("Rate", "0.03"), ("Margin", "3.5"), ("Margin (dB)", "0.3"), ("Code rate", "LDPC")),
        *(("Slices", "5"), ("Splices", "3"), ("Ring", "2"), ("Code rate (Mbit/s)", "0.5")),
        *(("ADC", "12"), ("Sigma", "150"), ("Shot noise (counts)", "150")),
    ],
)
def test_a_labs_own_columns_pass_through(plan, header, cell, given):
    plain = plan(table("note", "x"), given).links[0].scenario
    assert plan(table(header, cell), given).links[0].scenario == plain


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Margin", "0.001"), ("Vacuum drift (%)", "0.1"), ("Mode", "each-block"), ("Code rat", "0.1")],
)
def test_columns_that_may_be_ours_stop_the_run(refusal, header, cell):
    assert refusal(table(header, cell), BLOCK).values["header"] == header


@pytest.mark.parametrize(
    ("text", "field", "code"),
    [
        (table("rings", "3"), "rings", "needs-soft-decisions"),
        (table("Calibration", "each-block"), "calibration", "needs-block-length"),
        (table("Code rate", "0.1") + "9;0;1;0;\n", "code_rate", "empty-cell"),
        (table("Decisions", "soft") + "9;0;1;0;sfot\n", "decisions", "invalid-value"),
    ],
)
def test_a_bad_value_fails_its_row(plan, text, field, code):
    failure = plan(text).links[-1].failure
    assert (failure.field, failure.code) == (field, code)


def test_several_codes_are_searched_unless_the_row_names_one(plan):
    text, codes = "L,xi,alpha,delta_r,code_rate\n9,0,0.7,0,auto\n9,0,0.7,0,0.1\n", (0.05, 0.2)
    free, stated = plan(text, search=Search(code_rates=codes)).links
    assert (free.search.code_rates, stated.search) == (codes, None)


def test_soft_results_keep_their_inputs_and_name_their_code(qkdplan, tmp_path):
    link = ("--length-km", 10, "--xi", 0, "--alpha", 0.7, "--decisions", "soft", "--adc-sigma", 150)
    first = qkdplan(
        "sweep", "rings", "--values", "1,3,9", *link, "-o", tmp_path / "a.csv", "--json"
    )
    one, three, nine = json.loads(first.out)
    assert one["key_rate"] < three["key_rate"]
    assert (nine["rings"], nine["notices"][0]["field"]) == (9, "rings")
    header, row = (
        line.split(",") for line in (tmp_path / "a.csv").read_text("utf-8").splitlines()[:2]
    )
    assert float(row[header.index("decoder_snr") - len(header)]) == one["decoder"]["snr"]
    again = json.loads(qkdplan("batch", tmp_path / "a.csv", "--json").out)
    assert [row["scenario"] | {"cutoff": "auto"} for row in again[:2]] == [
        one["scenario"],
        three["scenario"],
    ]


def test_only_the_point_without_a_vacuum_margin_is_warned_of_it(qkdplan):
    link = ("--length-km", 10, "--xi", 0.01, "--alpha", 0.7, "--eta-d", 0.72, "--nu-el", 0.04)
    done = qkdplan(
        "sweep", "vacuum-margin", "--values", "0,0.1%", *link, "--block-length", 1e10, "--json"
    )
    none, some = json.loads(done.out)
    assert none["key_rate"] > some["key_rate"] > 0
    assert [[n["field"] for n in row["notices"]] for row in (none, some)] == [["vacuum_margin"], []]


@pytest.mark.parametrize(
    "command",
    [
        ("map", "--points", 2),
        ("sweep", "delta_a", "--values", "0,0.1"),
        ("sweep", "delta_c", "--values", "0,0.1"),
        ("sweep", "beta", "--values", "0.9", "--strategy", "cross"),
        ("batch", "links.csv", "--strategy", "radial-angular"),
    ],
)
def test_what_does_not_apply_to_soft_decisions_is_bad_input(
    qkdplan, tmp_path, monkeypatch, command
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text("beta\n0.9\n", encoding="ascii")
    done = qkdplan(*command, "--length-km", 10, "--xi", 0, "--alpha", 0.7, "--decisions", "soft")
    notice = done.notices["conflicting-inputs"]
    assert done.status == 2
    assert "decisions" in (notice.field, notice.values.get("conflicts_with"))


@pytest.mark.parametrize(
    ("text", "header", "meaning"),
    [
        ("L,Excess noise Alice (SNU)\n25,0.01\n", "Excess noise Alice (SNU)", "xi.qosst"),
        ("L,excess_noise_alice\n25,0.01\n", "excess_noise_alice", "xi.qosst"),
        ("L,Alice excess noise [mSNU]\n25,10\n", "Alice excess noise [mSNU]", "xi.qosst.msnu"),
        ("L,QOSST xi\n25,0.01\n", "QOSST xi", "xi.qosst"),
        ("# Excess noise Alice: 0.01\nL\n25\n", "Excess noise Alice", "xi.qosst"),
        ("# Logged from QOSST\nL,Excess noise\n25,0.01\n", "Excess noise", "xi.qosst"),
        ("L,excess_noise,n_photon\n25,0.01,\n", "excess_noise", "xi.qosst"),
    ],
)
def test_qossts_excess_noise_is_half_of_ours(plan, refusal, text, header, meaning):
    notice, full = refusal(text), meaning.replace("qosst", "input")
    assert (notice.code, notice.values["choice"]) == ("qosst-excess-noise", None)
    assert notice.values["candidates"] == (meaning, full)
    assert [plan(text, {}, {header: key}).links[0].scenario.xi for key in (meaning, full)] == [
        0.02,
        0.01,
    ]


def test_plain_xi_is_no_answer_for_qossts_name(qkdplan, tmp_path):
    (tmp_path / "a.csv").write_text("L,Excess noise Alice (SNU)\n25,0.01\n", encoding="ascii")
    line = ["batch", tmp_path / "a.csv", "--alpha", 0.75, "--delta-r", 0.55, "--eta-d", 0.72]
    line += ["--nu-el", 0.04, "--json", "--column"]
    refused = qkdplan(*line, "Excess noise Alice=xi")
    assert (refused.status, "xi.qosst" in refused.err) == (2, True)
    assert refused.notices["qosst-excess-noise"].values["candidates"] == ("xi.qosst", "xi.input")
    (row,) = json.loads(qkdplan(*line, "Excess noise Alice=xi.qosst").out)
    assert row["key_rate"] == pytest.approx(0.0241855, abs=1e-7)
