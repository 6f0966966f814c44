"""Simulated files in the layouts that instruments write. All hold the samples of clean.npz."""

import json
from pathlib import Path

import numpy as np
import pytest

from engine.lab.recordings.estimator import estimate
from engine.model.errors import InputError, RefusedError

DATA = Path(__file__).parents[2] / "data" / "recordings"
CLEAN = (0.78208, 0.10841, 0.18775)
PICO = "Channel A,Channel B"
ROLES = ("alice", "bob", "vacuum", "dark")


@pytest.fixture(autouse=True)
def in_data(monkeypatch):
    monkeypatch.chdir(DATA)


def options(**sources):
    traces = dict.fromkeys(ROLES, "clean.npz") | sources
    words = [word for role, source in traces.items() for word in (f"--{role}", source)]
    return ("estimate", "--alpha", 2, "--eta-d", 0.72, *words)


def run(**sources):
    return estimate(**dict.fromkeys(ROLES, "clean.npz") | sources, alpha=2, eta_d=0.72)


def refusal(call, kind=InputError):
    with pytest.raises(kind) as caught:
        call()
    return caught.value.notice.field, caught.value.notice.code


def figures(result):
    return pytest.approx(
        (result.transmittance.value, result.xi.value, result.nu_el.value), abs=6e-6
    )


@pytest.mark.parametrize(
    "bob",
    [
        "clean.npz",
        "keysight.csv",
        "keysight.csv:1,2",
        "keysight.csv:#2,#3",
        "no-x-column.lvm",
        "bob.sigmf-meta",
        "bob.sigmf-data",
        "bob.cf32",
        "bob.tdms",
        "bob-i.txt,bob-q.txt",
        f"{DATA / 'bob-i.txt'},bob-q.txt",
        "keysight.csv:1,origin.dat:Q",
        "bob.xlsx",
        "cell-array.mat",
        "rows.csv",
        "julia.txt",
        "origin.dat",
        "time-i-q.mat",
        "time-i-q.mat:2,3",
        "time-i-q.mat:data:2,3",
        "time-i-q.mat:channel a (V),channel b",
        "dated.mat",
    ],
)
def test_each_layout_gives_the_clean_estimate(bob):
    assert figures(run(bob=bob)) == CLEAN


def test_sound_card_counts():
    assert figures(run(bob="bob.wav", vacuum="counts.npz", dark="counts.npz")) == CLEAN


def test_a_time_column_is_no_quadrature():
    assert figures(run(dark="scope-dark.csv")) == (0.78129, 0.10841, 0.18656)
    assert refusal(lambda: run(dark="scope-dark.csv:1,2")) == ("dark", "column-is-time")


def test_traces_in_different_units_are_brought_into_bobs():
    calibration = {"vacuum": f"pico-vacuum-mv.csv:{PICO}", "dark": f"pico-dark-v.csv:{PICO}"}
    in_mv, in_v = (
        run(bob=f"pico-bob-mv.csv:{PICO}", **calibration),
        run(bob="origin.dat", **calibration),
    )
    assert figures(in_mv) == figures(in_v).expected == pytest.approx(CLEAN, abs=6e-6)
    assert in_mv.shot_sigma.value == pytest.approx(1000 * in_v.shot_sigma.value)


def test_units_that_cannot_be_matched_give_no_key_rate(tmp_path):
    found = refusal(lambda: run(bob="pico-bob-mv.csv", dark="pico-dark-v.csv"))
    assert found == ("vacuum", "units-differ")
    amperes = tmp_path / "dark.csv"
    amperes.write_text((DATA / "pico-dark-v.csv").read_text().replace("(V)", "(uA)"))
    in_mv = {"bob": "pico-bob-mv.csv", "vacuum": "pico-vacuum-mv.csv"}
    assert refusal(lambda: run(**in_mv, dark=amperes)) == ("dark", "units-differ")
    silent = run(**in_mv)
    assert ("dark", "unit-assumed") in [(notice.field, notice.code) for notice in silent.notices]
    assert refusal(silent.inputs, RefusedError)[1] == "dark-too-quiet"


@pytest.mark.wording
def test_the_columns_that_were_read_are_shown(qkdplan):
    line = options(bob="keysight.csv", dark="scope-dark.csv")
    text = qkdplan(*line).out
    assert "“1” (column 2) as I, “2” (column 3) as Q; 4,000 samples in Volt" in text
    assert "scope-dark.csv: column 2 as one quadrature; 4,000 samples; not used: column 1" in text
    read = json.loads(qkdplan(*line, "--json").out)["read"]
    assert read["alice"]["columns"] == {"state numbers": "“alice”"}
    assert read["bob"] == {
        "files": ["keysight.csv"],
        "columns": {"I": "“1” (column 2)", "Q": "“2” (column 3)"},
        "samples": 4000,
        "unit": "Volt",
        "unused": ["“x-axis” (column 1)"],
    }


def test_quadratures_in_turn_are_not_taken_for_one(tmp_path):
    """Their different offsets would raise the vacuum's variance, and so lower ξ."""
    with np.load("clean.npz") as clean:
        np.save(tmp_path / "vacuum.npy", (clean["vacuum"] + 0.02).view(float))
    assert refusal(lambda: run(vacuum=tmp_path / "vacuum.npy")) == ("vacuum", "looks-interleaved")
    assert figures(run(vacuum=f"{tmp_path / 'vacuum.npy'}:interleaved")) == CLEAN


@pytest.mark.parametrize("role", ["bob", "vacuum", "dark"])
def test_a_padded_trace_gives_no_key_rate(role):
    with np.load("clean.npz") as clean:
        padded = np.where(np.arange(4000) < 3970, clean[role], 0)
    assert refusal(run(**{role: padded}).inputs, RefusedError)[1] == "padded-trace"
