"""Simulated files in the layouts that instruments and lab programs write."""

import json
from pathlib import Path

import openpyxl
import pytest

from engine.lab.tables.names.vocabulary import RELATED_QUANTITIES

FILES = Path(__file__).parents[2] / "data" / "tables"
SETTLED = ("--alpha", 0.75, "--delta-r", 0.55, "--json")
DETECTOR = ("--eta-d", 0.72, "--nu-el", 0.04)
CUTOFF_FREE = ("--accounting", "cutoff-free")
QOSST = ("--eta-d", 0.72, "--delta-r", 0.55, "--json")


def rates(done):
    return pytest.approx([row["key_rate"] for row in json.loads(done.out)], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("transmission.csv", (), [0.0232185]),
        ("transmittance-percent.csv", (), [0.0232185]),
        ("t-column.csv", ("--column", "T=length_km.transmittance"), [0.0232185]),
        ("pymeasure.csv", (), [0.0224353]),
        ("msnu.lvm", DETECTOR, [0.0430683, 0.0321367]),
        ("kappa.csv", CUTOFF_FREE, [0.0137134]),
        ("percent-header.csv", (), [0.0321367]),
        ("plus-minus.csv", (), [0.0321367]),
        ("formatted-last-column.xlsx", DETECTOR, [0.0321367]),
    ],
)
def test_files_that_are_read(qkdplan, name, options, expected):
    assert rates(qkdplan("batch", FILES / name, *SETTLED, *options)) == expected


@pytest.mark.parametrize(
    ("name", "options", "code", "values"),
    [
        ("t-column.csv", SETTLED, "disagrees", {"header": "T"}),
        (
            "kurtosis.csv",
            (*SETTLED, *CUTOFF_FREE),
            "related-quantity",
            {"header": "kurtosis", "cause": RELATED_QUANTITIES["kurtosis"]},
        ),
        (
            "qosst-log.csv",
            QOSST,
            "ambiguous-name",
            {"header": "excess_noise_bob", "others": ["'transmittance'"]},
        ),
        (
            "qosst-log.csv",
            (*QOSST, "--column", "2=xi.quadrature"),
            "qosst-transmittance",
            {"header": "transmittance"},
        ),
        ("formula.xlsx", SETTLED, "formula-not-calculated", {"cell": "C2"}),
    ],
)
def test_files_that_stop_with_no_ready_made_advice(qkdplan, name, options, code, values):
    done = qkdplan("batch", FILES / name, *options)
    assert (done.status, "key_rate" in done.out) == (2, False)
    notice = done.notices[code]
    assert notice.values.items() >= values.items()
    assert notice.values.get("choice") is None


def test_the_advice_for_a_noise_in_msnu_leads_to_the_right_rates(qkdplan):
    refused = qkdplan("batch", FILES / "noise-msnu.csv", *SETTLED)
    advice = refused.notices["ambiguous-name"].values["choice"]
    assert f'--column "{advice}"' in refused.err
    done = qkdplan("batch", FILES / "noise-msnu.csv", *SETTLED, "--column", advice)
    assert rates(done) == [0.0430683, 0.0321367]


def test_a_log_of_qosst_with_the_meanings_that_the_message_names(qkdplan):
    advice = qkdplan("batch", FILES / "qosst-log.csv", *QOSST).notices["qosst-log"]
    choices = [f"--column={header}={meaning}" for header, meaning in advice.values.items()]
    assert rates(qkdplan("batch", FILES / "qosst-log.csv", *QOSST, *choices)) == [0.013789]


def test_a_repetition_rate_sets_the_throughput(qkdplan):
    done = qkdplan("batch", FILES / "repetition-rate.csv", *SETTLED)
    assert round(json.loads(done.out)[0]["bits_per_second"]) == 803_419
    read = [entry.values for entry in done.notices["columns-read"].values["columns"]]
    assert {"column": "'Repetition rate (MHz)'", "meaning": "symbol_rate.mbd"} in read


def test_text_that_looks_like_a_number_stays_text(qkdplan, tmp_path):
    qkdplan("batch", FILES / "text-cell.xlsx", *SETTLED, "-o", tmp_path / "rates.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "rates.xlsx").active
    assert [sheet[name].value for name in ("A2", "A3", "B2")] == ["1.1", "1.10", 25]


def test_options_take_what_cells_take(qkdplan):
    typed = "--length-km 20km --xi 0,011 --eta-d 72% --nu-el 0.04 --detector Trusted --states QPSK"
    done = qkdplan("rate", *typed.split(), *SETTLED)
    assert json.loads(done.out)["key_rate"] == pytest.approx(0.0438438, rel=1e-5)
