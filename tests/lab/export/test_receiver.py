"""A converter with dither, and a vacuum level that moves."""

import json

import pytest

from engine.lab.export import Hardware, certify, read_document
from engine.lab.export.obstacles import export_obstacle
from engine.lab.export.summary import code_needed
from engine.lab.export.vacuum import for_vacuum
from engine.model.errors import InputError, RefusedError
from engine.model.figures import at_most
from engine.model.scenario import Scenario
from engine.proofs.inputs import highest_code_rate
from engine.proofs.rate import key_rate
from engine.verify.calibration import declared_variance

LINK = ("--length-km", 25, "--xi", 0.01, "--eta-d", 0.72, "--nu-el", 0.04)
SETTLED = (*LINK, "--alpha", 0.75, "--delta-r", 0.55)
#: A lab's ordinary values, with a 12-bit converter.
LAB = (
    *("--length-km", 20, "--eta-d", "0.6 ± 0.02", "--nu-el", "0.08 ± 0.005", "--xi", "15 ± 5 mSNU"),
    *("--beta", 0.93, "--frame-error-rate", 0.1, "--pilot-fraction", 0.5, "--block-length", 1e9),
    *("--calibration", "each-block", "--alpha", 0.65, "--delta-r", 0.6),
)


@pytest.fixture(scope="module")
def soft(data):
    return read_document(data / "export-3-soft.json")


def planned_variance(document):
    inputs = document.inputs
    return (256 * inputs.adc_sigma) ** 2 * (1 + inputs.nu_el) + 512**2


@pytest.mark.slow
def test_a_labs_values_give_a_verified_header_that_demands_dither(qkdplan, tmp_path):
    header = tmp_path / "key_map.h"
    done = qkdplan("export", *LAB, "--adc-sigma", 150, "-o", header, "--json")
    report = json.loads(done.out)
    assert (report["shot_sigma"], report["attacks"], report["notices"]) == (38400, "general", [])
    # Two billion symbols are sent for each block, and a billion more slots measure the vacuum.
    assert report["bits_per_second"] == pytest.approx(report["key_length"] / 30)
    assert "DITHER IS REQUIRED" in "".join(header.read_text(encoding="ascii").splitlines()[:3])
    assert (
        json.loads(qkdplan("verify", header, "--json").out)["fingerprint"] == report["fingerprint"]
    )
    # The code to build is the one for the weakest link within the ±, and not for the central one.
    weakest = Scenario(length_km=20, eta_d=0.58, nu_el=0.085, xi=0.02, beta=0.93, adc_sigma=150)
    highest = highest_code_rate(weakest.replace(alpha=0.65, delta_r=0.6))
    document = read_document(header)
    assert at_most(highest) in code_needed(document).split()
    assert highest < document.decoder.code_rate - 1e-3


def test_a_calibration_for_each_block_says_that_it_needs_a_sigma():
    scenario = Scenario(length_km=5, xi=0.01, eta_d=0.72, nu_el=0.04, block_length=10**9)
    scenario = scenario.replace(test_fraction=0.05, renyi_s=2e-5, calibration="each-block")
    assert [(n.code, n.field) for n in certify(scenario).notices] == [
        ("no-shot-sigma", "shot_sigma")
    ]


@pytest.mark.parametrize(("shot_sigma", "status"), [(20, 2), (5000, 2), (5120, 0)])
def test_a_sigma_that_contradicts_the_converters_is_bad_input(
    qkdplan, tmp_path, shot_sigma, status
):
    both = ("--adc-sigma", 20, "--shot-sigma", shot_sigma)
    done = qkdplan("export", *SETTLED, *both, "-o", tmp_path / "a.json")
    assert (done.status, (tmp_path / "a.json").exists()) == (status, not status)
    assert not status or ("--shot-sigma" in done.err and "--adc-sigma" in done.err)


def test_from_never_inherits_a_sigma_across_dither(qkdplan, tmp_path):
    path = tmp_path / "a.json"
    qkdplan("export", *SETTLED, "--shot-sigma", 400, "-o", path)
    for adc_sigma in (4, 5):
        assert qkdplan("export", "--from", path, "--adc-sigma", adc_sigma, "-o", path).status == 0
        assert read_document(path).receiver.shot_sigma == 256 * adc_sigma


def test_the_obstacle_foretells_the_export():
    scenario = Scenario(length_km=25, xi=0, eta_d=0.72, nu_el=0.04, delta_r=0.5, delta_a=0.04)
    result, outcomes = key_rate(scenario), set()
    for sigma in (3, 10, 30, 100, 300):
        obstacle = export_obstacle(result, hardware := Hardware(shot_sigma=sigma))
        outcomes.add(obstacle and obstacle.code)
        if obstacle is None:
            assert certify(scenario, hardware)
            continue
        assert obstacle.values["adc_sigma"] == sigma
        with pytest.raises(RefusedError):
            certify(scenario, hardware)
    assert outcomes == {None, "grid-too-coarse"}
    assert export_obstacle(key_rate(scenario.replace(adc_sigma=3)), Hardware(shot_sigma=3)) is None


def test_a_missing_vacuum_margin_is_named_with_its_cost():
    scenario = Scenario(length_km=5, xi=0.01, eta_d=0.72, nu_el=0.04, block_length=10**9)
    scenario = scenario.replace(test_fraction=0.05, renyi_s=2e-5)
    [notice] = (document := certify(scenario)).notices
    guarded = key_rate(scenario.replace(vacuum_margin=0.001)).key_rate
    assert (notice.code, notice.field) == ("optimistic-default", "vacuum_margin")
    assert notice.values["lost_share"] == pytest.approx(1 - guarded / document.result.key_rate)


def test_a_blocks_table_follows_its_vacuum_and_nothing_else(soft):
    variance, samples = 0.99 * planned_variance(soft), 10**9
    first, again = (for_vacuum(soft, variance, samples) for _ in range(2))
    assert first.block == again.block != soft.block
    assert first.fingerprint == soft.fingerprint
    fixed = {"cells", "test_fraction", "renyi_s", "length", "epsilon"}
    assert first.block.model_dump(include=fixed) == soft.block.model_dump(include=fixed)
    # 6.5 standard deviations of the estimate, the margin, and the converter's rounding come off.
    share = (1 - 6.57 * (2 / samples) ** 0.5) * (1 - soft.inputs.vacuum_margin)
    expected = variance * share / soft.receiver.shot_sigma**2 - 1 / 12 / soft.inputs.adc_sigma**2
    assert declared_variance(first) == pytest.approx(expected, rel=1e-6)


def test_the_exports_own_table_is_refused_for_a_lower_vacuum(soft, monkeypatch):
    from engine.proofs import rate

    def stale(scenario, vacuum, progress, honest=rate.key_rate_for_vacuum):
        return honest(scenario, vacuum.replace(variance=vacuum.variance * 1.0001))

    monkeypatch.setattr(rate, "key_rate_for_vacuum", stale)
    with pytest.raises(RefusedError) as refusal:
        for_vacuum(soft, planned_variance(soft), 10**9)
    assert refusal.value.notice.code == "no-table-for-vacuum"


@pytest.mark.parametrize(
    ("factor", "samples", "error", "field"),
    [
        (0, 10**9, InputError, "vacuum_variance"),
        (float("nan"), 10**9, InputError, "vacuum_variance"),
        (1, 10, InputError, "vacuum_samples"),
        (256**-2, 10**9, RefusedError, "vacuum_variance"),
        (2, 10**9, RefusedError, "vacuum_variance"),
    ],
)
def test_a_vacuum_that_cannot_be_right_names_its_field(soft, factor, samples, error, field):
    with pytest.raises(error) as failure:
        for_vacuum(soft, factor * planned_variance(soft), samples)
    assert failure.value.notice.field == field


def test_a_fixed_calibration_takes_no_vacuum(data):
    with pytest.raises(InputError) as failure:
        for_vacuum(read_document(data / "export-2-block.json"), 2048**2, 10**9)
    assert failure.value.notice.code == "fixed-calibration"
