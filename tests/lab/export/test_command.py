import errno
import json
import math
import os
from unittest.mock import ANY

import pytest

from engine.lab.export import read_document, read_scenario
from engine.model.notices import option_name
from engine.proofs import rate

LINK = ("--length-km", 50, "--xi", 0.01)
SETTLED = (*LINK, "--alpha", 0.7, "--delta-r", 0.55)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.json"


def test_given_settings_get_the_reference_rate(qkdplan, path):
    done = qkdplan("export", "--format", "json", "-o", path, *SETTLED, "--cutoff", 12, "--json")
    document = read_document(path)
    assert json.loads(done.out)["key_rate"] == document.result.key_rate
    assert document.result.key_rate == pytest.approx(1.0943959174e-02, abs=1e-8)
    assert (document.result.cutoff, document.constellation.phase_offset) == (12, math.pi / 4)
    assert qkdplan("verify", path).status == 0


def test_what_is_not_given_is_optimised(qkdplan, path):
    assert qkdplan("export", "-o", path, *LINK, "--shot-sigma", 1000).status == 0
    document = read_document(path)
    assert document.inputs.strategy == "radial"
    assert document.result.key_rate >= 0.9995 * 1.097397e-02


@pytest.mark.parametrize(
    ("options", "held", "found"),
    [
        (("--delta-c", 0.1), {"delta_c": 0.1, "delta_r": 0, "delta_a": 0}, "alpha"),
        (("--delta-r", 0), {"delta_c": 0, "delta_r": 0, "delta_a": 0}, "alpha"),
        (("--delta-a", 0.1), {"delta_r": 0, "delta_a": 0.1}, "alpha"),
        (("--alpha", 0.6, "--strategy", "radial"), {"alpha": 0.6}, "delta_r"),
    ],
)
def test_what_is_given_is_held(qkdplan, path, options, held, found):
    assert qkdplan("export", "-o", path, "--length-km", 50, "--xi", 0, *options).status == 0
    inputs = dict(read_scenario(path))
    assert held.items() <= inputs.items()
    assert inputs[found] not in (0, 0.7)


def test_a_budget_survives_the_rounding(qkdplan, path):
    line = ("--length-km", 50, "--xi", 0, "--max-p-pass", 0.3, "--shot-sigma", 40)
    assert qkdplan("export", "-o", path, *line).status == 0
    assert 0.29 < read_document(path).result.p_pass <= 0.3


def test_an_earlier_export_gives_another_format(qkdplan, path):
    qkdplan("export", "-o", path, *SETTLED, "--shot-sigma", 123.4, "--phase-offset", 0.3)
    header = path.with_suffix(".h")
    assert qkdplan("export", "--from", path, "-o", header).status == 0
    receiver = read_document(path).receiver
    assert f"RADIUS_SQUARED {receiver.min_radius_squared}\n" in header.read_text(encoding="ascii")
    assert f"SIN ({receiver.rotation_sin})\n" in header.read_text(encoding="ascii")


@pytest.mark.parametrize(
    ("options", "status", "code", "field"),
    [
        ((*SETTLED, "--xi", 0.2), 1, "no-key", None),
        ((*LINK, "--accounting", "published"), 1, "no-security-bound", "accounting"),
        (
            (*SETTLED, "--length-km", 2, "--alpha", 1.2, "--cutoff", 6),
            *(1, "cutoff-too-small", "cutoff"),
        ),
        ((*LINK, "--format", "c"), 2, "missing-value", "shot_sigma"),
        ((*LINK, "--format", "qosst"), 2, "missing-value", "qosst_config"),
        ((*LINK, "--measured-photons", 1), 2, "conflicting-inputs", "measured_photons"),
        ((*LINK, "--shot-sigma", 0), 2, ANY, "shot_sigma"),
        ((*LINK, "--shot-sigma", "nan"), 2, ANY, "shot_sigma"),
        ((*LINK, "--phase-offset", 45), 2, ANY, "phase_offset"),
        ((*SETTLED, "--strategy", "cross"), 2, ANY, "delta_r"),
        ((*SETTLED, "--max-p-pass", 0.2), 2, ANY, "max_p_pass"),
        (("--xi", 0.01), 2, "missing-value", "length_km"),
    ],
)
def test_a_refusal_writes_nothing(qkdplan, path, options, status, code, field):
    done = qkdplan("export", "-o", path, *options)
    assert (done.status, done.out) == (status, "")
    assert (code, field) in [(notice.code, notice.field) for notice in done.notices.values()]
    assert status == 1 or option_name(field) in done.err
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize(
    "options",
    [
        (*SETTLED, "--cutoff", 4),
        (*SETTLED, "--cutoff", 5, "--accounting", "moments"),
        (*SETTLED, "--length-km", 20, "--delta-r", 2.2, "--cutoff", 12),
    ],
)
def test_a_fixed_cutoff_never_overstates_an_export(qkdplan, path, options):
    done = qkdplan("export", "-o", path, *options)
    document = read_document(path)
    fixed = rate.key_rate(document.inputs.replace(cutoff=options[options.index("--cutoff") + 1]))
    assert document.inputs.cutoff == "auto"
    assert document.result.key_rate < fixed.key_rate * (1 - 1e-4)
    assert document.notices[0].code == "cutoff-replaced"
    assert document.warnings[0] in done.err


def test_a_solver_that_overstates_is_caught(qkdplan, path, monkeypatch):
    def overstated(scenario, progress, honest=rate.key_rate):
        result = honest(scenario)
        return result.replace(lower_bound=result.lower_bound * 1.001)

    monkeypatch.setattr(rate, "key_rate", overstated)
    done = qkdplan("export", "-o", path, *SETTLED)
    assert (done.status, path.exists()) == (1, False)
    assert done.notices["recheck-failed"].values["cause"].code == "overstated-key"


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_full_or_read_only_disk_leaves_the_old_file(qkdplan, path, monkeypatch, code):
    def fail(descriptor):
        raise OSError(code, os.strerror(code))

    path.write_text("old", encoding="ascii")
    monkeypatch.setattr(os, "fsync", fail)
    done = qkdplan("export", "-o", path, *SETTLED)
    assert (done.status, os.strerror(code) in done.err) == (1, True)
    assert [file.read_text(encoding="ascii") for file in path.parent.iterdir()] == ["old"]
