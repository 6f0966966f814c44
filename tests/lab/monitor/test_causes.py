"""Seeded, simulated days: each fault gets its cause, and healthy blocks get none."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine import Scenario, key_rate
from engine.lab.blocks.key import size_block
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.export import Hardware, certify
from engine.lab.monitor import retuning
from engine.lab.monitor.retuning import RetuningAdvisor, recent_link
from engine.lab.monitor.simulation import LinkChange, simulate_block, write_day
from engine.lab.monitor.watch import open_monitor


def sized(export, change, count=1, seed=0):
    rng = np.random.default_rng(seed)
    return [size_block(export, simulate_block(export.document, change, rng)) for _ in range(count)]


def test_healthy_blocks_stay_quiet_and_their_intervals_cover(day_export):
    keys, link = sized(day_export, LinkChange(), 300), day_export.document.nominal
    assert sum(bool(key.cause or key.block_notices) for key in keys) < 3
    planned = day_export.document.result.key_length
    assert np.mean([key.key_length for key in keys]) == pytest.approx(planned, rel=0.01)
    for name, truth in (("transmittance", link.transmittance), ("xi", link.xi), ("phase_error", 0)):
        intervals = [getattr(key.link, name) for key in keys]
        covered = np.mean([each.low <= truth <= each.high for each in intervals])
        assert covered > 0.95 - 3 * math.sqrt(0.95 * 0.05 / len(keys))


@pytest.mark.parametrize(
    ("change", "code", "name", "value"),
    [
        (LinkChange(xi=0.05), "noise-rose", "xi", 0.06),
        (LinkChange(phase_degrees=9), "phase-error", "degrees", 9),
        (LinkChange(phase_degrees=90), "phase-error", "degrees", 90),
        (LinkChange(phase_degrees=180), "phase-error", "degrees", 180),
        (LinkChange(loss_db=1.2), "loss-grew", "loss_db", 1.2),
        (LinkChange(loss_db=12), "loss-grew", "loss_db", 12),
        (LinkChange(loss_db=90), "no-signal", None, None),
        (LinkChange(burst_share=0.002, burst_noise=3), "noise-bursts", None, None),
        (LinkChange(leak=1.02), "large-leak", "share", 0.02),
        (LinkChange(vacuum_level=1.005, vacuum_samples=10**9), "vacuum-moved", "change", 0.005),
    ],
)
def test_a_fault_is_named_with_its_size(day_export, change, code, name, value):
    for key in sized(day_export, change, 4):
        assert key.key_length < 0.95 * day_export.document.result.key_length
        assert (key.cause.code, key.cause.values.get("also")) == (code, None)
        assert name is None or key.cause.values[name] == pytest.approx(value, rel=0.12)


def test_two_faults_are_both_named_and_a_better_link_is_none(day_export):
    [key] = sized(day_export, LinkChange(xi=0.06, phase_degrees=9))
    assert (key.cause.code, key.cause.values["also"].code) == ("noise-rose", "phase-error")
    assert [key.cause for key in sized(day_export, LinkChange(xi=-0.005), 3)] == [None] * 3


def test_a_block_without_its_leak_still_gets_its_cause(day_export):
    block = simulate_block(day_export.document, LinkChange(xi=0.05), np.random.default_rng(0))
    key = size_block(day_export, replace(block, leak_bits=None))
    assert (key.key_length, key.cause.code) == (None, "noise-rose")


def test_soft_blocks_with_dither_and_their_own_vacuum():
    link = Scenario(length_km=10, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.8, delta_r=0.3)
    link = link.replace(block_length=1e8, decisions="soft", rings=2, slices=2, adc_sigma=150)
    document = certify(link.replace(calibration="each-block"), Hardware())
    export = VerifiedExport(document, document.block, (), ())
    [moved] = sized(export, LinkChange(vacuum_level=1.01))
    assert (moved.cause, moved.block_notices) == (None, ())
    assert moved.link.vacuum_level.value == pytest.approx(1.01, abs=4e-4)
    assert abs(moved.link.xi.deviations_from(link.xi)) < 3.5
    assert abs(moved.link.transmittance.deviations_from(link.transmittance)) < 3.5
    [few] = sized(export, LinkChange(vacuum_samples=10**6))
    assert few.cause.code == "vacuum-few-samples"


def recent_after(export, folder, changes):
    write_day(folder, export.document, changes, minutes=1)
    with open_monitor(export, [folder]) as monitor:
        list(monitor.run())
        return recent_link(monitor.history.entries(), export.document), monitor.history


def test_new_settings_gain_what_is_said(day_export, folder, monkeypatch):
    moved = LinkChange(loss_db=0.5, xi=0.015)
    recent, history = recent_after(day_export, folder, [LinkChange()] * 3 + [moved] * 5)
    plan = day_export.document.nominal
    assert recent.scenario.loss_db == pytest.approx(plan.loss_db + 0.5, abs=0.02)
    assert recent.form_values["xi"] == pytest.approx(plan.xi + 0.015, abs=recent.xi_pm)
    advisor = RetuningAdvisor(day_export.document)
    gain = advisor.gain(recent)
    seen = np.mean([history.rows[number].key_length for number in range(3, 8)])
    assert gain.values["bits"] == pytest.approx(
        seen, abs=0.03 * day_export.document.result.key_length
    )
    held = key_rate(recent.scenario).key_length
    assert gain.values["bits"] < held <= gain.values["new_bits"] < 1.5 * held
    monkeypatch.setattr(retuning, "gain_of_new_settings", None)  # No second search.
    assert advisor.gain(recent) == gain


@pytest.mark.parametrize(
    "changes",
    [
        [LinkChange()] * 5,
        [LinkChange()] * 3 + [LinkChange(xi=0.2)] * 2,
        [LinkChange(phase_degrees=12, loss_db=0.3)] * 5,
    ],
)
@pytest.mark.slow(keep_every=3)
def test_no_search_for_a_steady_link_a_glitch_or_a_fault(day_export, folder, changes, monkeypatch):
    monkeypatch.setattr(retuning, "gain_of_new_settings", None)
    recent, _ = recent_after(day_export, folder, changes)
    assert RetuningAdvisor(day_export.document).gain(recent) is None


def test_the_recent_link_is_a_valid_and_conservative_scenario(day_export, folder):
    recent, _ = recent_after(day_export, folder, [LinkChange(xi=-0.01)] * 3)
    assert recent.scenario.xi >= recent.xi_pm > 0
    assert math.isclose(recent.scenario.loss_db, day_export.document.nominal.loss_db, abs_tol=0.02)
    assert recent_after(day_export, folder, [LinkChange(loss_db=90)] * 3)[0] is None
