import math
from functools import cache

import numpy as np
import pytest
from flint import arb
from scipy import integrate, signal, stats
from scipy.special import ndtr

from engine.lab.export import Hardware, NotVerifiedError, certify, verify
from engine.lab.export.assembly import assemble
from engine.model.errors import RefusedError
from engine.model.scenario import Scenario
from engine.proofs.rate import key_rate
from engine.verify import finite, lattice
from engine.verify.balls import precise
from engine.verify.calibration import chi_square_tail
from engine.verify.charges import charges, epsilon_split, key_length, score
from engine.verify.document import Tail
from engine.verify.grid import Grids
from engine.verify.operators import Region, region_operator
from engine.verify.rule import cell_indices, key_symbols
from engine.verify.wording import assumptions_to_show

POINT = Scenario(
    **{"length_km": 25, "xi": 0.01, "eta_d": 0.72, "nu_el": 0.04, "alpha": 0.75, "delta_r": 0.55},
    **{"block_length": 10**9, "test_fraction": 0.15, "renyi_s": 1.5e-5},
)
ERRORS = {"eta_d_pm": 0.01, "nu_el_pm": 1e-4, "alpha_pm": 0.005, "vacuum_samples": 10**10}
CASES = {
    "radial": {},
    "none": {"delta_r": 0},
    "angular": {"delta_a": 0.05},
    "cross": {"delta_r": 0, "delta_c": 0.1},
    "calibration errors": ERRORS,
    "untrusted": {"detector": "untrusted", "eta_d": 0.9, "nu_el": 0.001, **ERRORS},
    "clamped gain": {"eta_d": 1, "nu_el": 0, "vacuum_samples": 10**10},
    "longest block": {"block_length": 10**15, "renyi_s": 2e-8, "pilot_fraction": 0.1},
    "8PSK": {"states": 8, "alpha": 0.96},
    "margin": {"vacuum_margin": 2e-4, **ERRORS},
    "each block": {"calibration": "each-block", "vacuum_margin": 1e-4, "nu_el_pm": 0.005},
}


@cache
def exported(case):
    """As the solver gives it. An export would also solve for the cost of a vacuum margin."""
    document = assemble(key_rate(POINT.replace(**CASES[case])), 0.0)
    verify(document)
    return document


def with_scores(document, **changes):
    return document.replace(block=document.block.replace(**changes))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow(keep_every=3)
def test_the_solvers_table_is_proved_and_has_no_slack(case):
    """The two implementations share no code, so this holds each to the other within 1e-7 bit."""
    document = exported(case)
    with pytest.raises(NotVerifiedError) as failure:
        verify(with_scores(document, kept_score=document.block.kept_score + 1e-7))
    assert failure.value.notice.code in ("inequality-fails", "scores-too-high")


@pytest.mark.wording
def test_an_amplitude_error_of_0_is_stored_but_not_shown(block_document):
    assert "never exceeds alpha = 0.73 + 0." in " ".join(block_document.assumptions)
    assert "never exceeds alpha = 0.73. " in " ".join(assumptions_to_show(block_document))
    wider = block_document.replace(inputs=block_document.inputs.replace(alpha_pm=0.01))
    assert "never exceeds alpha = 0.73 + 0.01." in " ".join(assumptions_to_show(wider))


def test_the_fixed_point_has_the_reference_rate():
    assert verify(exported("radial")).proved_rate == pytest.approx(0.024082, rel=1e-3)


@pytest.mark.parametrize(
    ("cell", "bits"), [(0, 1e-3), (50, 1e-4), (95, 1), (100, 100), (101, 1e3), (102, 1e4)]
)
def test_one_raised_score_fails_even_where_no_data_go(cell, bits):
    document = exported("radial")
    scores = np.array(document.block.scores) + bits * np.eye(103)[cell]
    with pytest.raises(NotVerifiedError) as failure:
        verify(with_scores(document, scores=scores.tolist()))
    assert failure.value.notice.code in ("inequality-fails", "scores-too-high")


def test_a_cell_beyond_every_computed_photon_number_cannot_pay_out():
    """Eve could send 900 photons now and then, which no matrix of the certificate would see."""
    document = exported("radial")
    block = document.block
    cells = (*block.cells[:-1], (4.5, 30.0, 0.0, math.pi), (30.0, None, 0.0, math.pi))
    assert verify(with_scores(document, cells=cells, scores=(*block.scores, block.scores[-1])))
    with pytest.raises(NotVerifiedError) as failure:
        verify(with_scores(document, cells=cells, scores=(*block.scores, 1.0)))
    assert failure.value.notice.code == "scores-too-high"


@pytest.mark.parametrize(
    "cells",
    [
        [(0, 1, 0, math.pi)],
        [(0.1, None, 0, math.pi)],
        [(0, None, 0, 3.14)],
        [(0, None, 0, math.pi)] * 2,
        [(0, 1, 0, math.pi), (0.9, None, 0, math.pi)],
        [(0, 2, 0, math.pi), (2, 1, 0, math.pi), (1, None, 0, math.pi)],
        [(0, None, 0, 2), (0, None, 2, 1), (0, None, 1, math.pi)],
    ],
)
def test_cells_must_tile_the_plane(cells):
    with pytest.raises(NotVerifiedError) as failure:
        verify(with_scores(exported("radial"), cells=cells, scores=[0.0] * len(cells)))
    assert failure.value.notice.field == "block.cells"


@pytest.mark.parametrize(
    ("change", "field", "values"),
    [
        ({"length": 10**8}, "block.length", {"stated": 10**8, "given": 10**9}),
        ({"renyi_s": 1e-5}, "block.renyi_s", {"stated": 1e-5, "given": 1.5e-5}),
        ({"scores": [0.0]}, "block.scores", {"cells": 103, "got": 1}),
        ({"ring_scores": [0.0]}, "block.ring_scores", {"decisions": "hard"}),
    ],
)
def test_a_table_that_does_not_fit_the_inputs_fails_with_its_numbers(change, field, values):
    with pytest.raises(NotVerifiedError) as failure:
        verify(with_scores(exported("radial"), **change))
    notice = failure.value.notice
    assert (notice.code, notice.field) == ("inconsistent-file", field)
    assert values.items() <= notice.values.items()


@pytest.mark.parametrize("name", ["eta_d_pm", "nu_el_pm", "alpha_pm", "vacuum_margin"])
def test_a_table_covers_no_wider_calibration_error(name):
    document = exported("radial")
    with pytest.raises(NotVerifiedError) as failure:
        verify(document.replace(inputs=document.inputs.replace(**{name: 1e-3})))
    assert failure.value.notice.code in ("inequality-fails", "scores-too-high")


def test_fewer_vacuum_samples_need_a_lower_limit():
    document = exported("calibration errors")
    with pytest.raises(NotVerifiedError) as failure:
        verify(document.replace(inputs=document.inputs.replace(vacuum_samples=10**10 - 10**6)))
    assert failure.value.notice.field == "certificate.vacuum_factor"


@pytest.mark.parametrize(("degrees", "chance"), [(998, 0.025), (998, 1e-100), (1e6, 2.5e-11)])
def test_the_chi_square_tail_is_bounded_tightly(degrees, chance):
    with precise():
        bound = chi_square_tail(arb(degrees), arb(stats.chi2.isf(chance, degrees)))
    assert 1 < float(bound) / chance < 1 + 1e-5


@pytest.mark.parametrize("cross", [0, 0.2])
def test_the_lowered_region_lies_under_the_true_one_in_a_larger_space(cross):
    with precise():
        region = Region(4, arb(0 if cross else 0.6), arb(0), arb(cross))
        rows = region_operator(region, arb(0.7), 7, finite.COLUMNS)
        lowered = finite.lowered_region(rows, Tail(mu=0.05, zeta=1e-11, u=1e-9, t=1.0))
        difference = region_operator(region, arb(0.7), 60).astype(float)
    difference[:7, :7] -= lowered.astype(float)
    assert np.linalg.eigvalsh(difference).min() < -1e-3
    assert np.linalg.eigvalsh(difference + 0.05 * np.diag(np.arange(60) >= 7)).min() > -1e-14


def test_the_far_columns_are_bounded(monkeypatch):
    monkeypatch.setattr(finite, "COLUMNS", 30)
    with precise():
        rows = region_operator(Region(8, arb(3), arb(0.3), arb(0)), arb(0.9), 13, 200)
        assert 0 < (rows[:, 30:] ** 2).sum() * 9 < finite.far_columns(13) < 1


def test_the_expected_shares_are_those_of_quadrature(expected_shares):
    document = exported("radial")
    cells, [p_pass] = expected_shares(document)
    mean, variance = 0.75 * math.sqrt(0.72 * 10**-0.5), 1.04 + 0.72 * 10**-0.5 * 0.005

    def density(angle, r):
        return 2 * r * math.exp(-(abs(r * np.exp(1j * angle) - mean) ** 2) / variance) / variance

    for cell in (0, 37, 95, 100):
        share = integrate.dblquad(density, *document.block.cells[cell], epsabs=0)[0] / math.pi
        assert cells[cell] == pytest.approx(share, rel=1e-7)
    assert (cells.sum(), p_pass) == pytest.approx((1, document.result.p_pass))


def test_counts_give_their_length_less_both_charges(expected_shares):
    document = exported("radial")
    hashing, check = charges(document)
    assert (hashing, check) == (pytest.approx((1 + 1 / 1.5e-5) * math.log2(2e10)), 35)
    cells, [p_pass] = expected_shares(document)
    counts = np.rint(cells * 1.5e8), round(8.5e8 * (1 - p_pass)), round(8.5e8 * p_pass)
    leak = counts[2] * document.result.leakage
    length = key_length(document, *counts, leak)
    assert length == math.floor(score(document.block, *counts) - leak - hashing - 35)
    assert length == pytest.approx(document.result.key_length, rel=0.005)
    assert key_length(document, *counts, 2 * leak) == 0
    assert epsilon_split(POINT.replace(**ERRORS)) == (2.5e-11, 5e-11, 2.5e-11)


def test_a_blocks_grid_shift_is_that_of_every_point(block_document, expected_shares):
    inputs, block, sigma = block_document.inputs, block_document.block, 20.0
    grids = Grids(inputs, 0.0, block, 1.0 - inputs.pilot_fraction)
    receiver = grids.receiver(sigma)
    counts, gain = np.arange(-200, 201), inputs.transmittance * inputs.eta_d
    spread = sigma * math.sqrt(1 + inputs.nu_el + gain * inputs.xi / 2)
    mean = sigma * math.sqrt(2 * gain) * inputs.alpha
    i, q = np.meshgrid(counts, counts, indexing="ij")
    edges = np.append(counts, 201) - 0.5
    weights = np.outer(*(np.diff(stats.norm.cdf(edges, m, spread)) for m in (mean, 0)))
    cells = np.bincount(cell_indices(receiver, 4, i, q, 0).ravel(), weights.ravel())
    kept = weights[key_symbols(receiver, 4, i, q) >= 0].sum()
    threshold = receiver.min_radius_squared / spread**2
    smooth = stats.ncx2.sf(threshold, 2, (mean / spread) ** 2)
    shift = block.test_fraction * (cells - expected_shares(block_document)[0]) @ block.scores
    shift += (
        (1 - block.test_fraction) * (kept - smooth) * (block.kept_score - block.discarded_score)
    )
    assert abs(shift) > 0.01
    assert grids.shift(receiver).key == pytest.approx(shift, abs=2.5 * abs(kept - smooth))


def test_an_8_bit_grid_is_refused_and_the_advised_grid_is_accepted():
    scenario = POINT.replace(
        length_km=5, block_length=10**8, test_fraction=0.1, renyi_s=6e-5, vacuum_margin=1e-6
    )
    with pytest.raises(RefusedError) as refusal:
        certify(scenario, Hardware(shot_sigma=20))
    enough = refusal.value.notice.values["enough_counts"]
    assert certify(scenario, Hardware(shot_sigma=enough)).receiver.cells


def test_dither_makes_an_8_bit_converter_score_as_planned(monkeypatch):
    """Summed over every code of the converter."""
    steps, fine = 19, 256
    scenario = POINT.replace(nu_el=0.04 + 1 / 12 / steps**2, adc_sigma=steps, vacuum_margin=1e-6)
    document = certify(scenario)
    grids = Grids(document.inputs, math.pi / 4, document.block, document.result.key_rate)

    def shift(dither):
        def below(mean, spread, reach):
            analogue = math.sqrt((spread / fine) ** 2 - 4 - 1 / 12)
            codes = np.diff([0, *stats.norm.cdf(np.arange(-127.5, 127), mean / fine, analogue), 1])
            counts = np.zeros(256 * fine)
            counts[::fine] = codes
            noise = np.diff(ndtr((np.arange(-16 * fine, 16 * fine + 2) - 0.5) / (fine * dither)))
            shares = signal.fftconvolve(counts, noise).cumsum()
            zero = (128 + 16) * fine
            return np.array(
                [0, *shares[np.arange(zero - reach, zero + reach).clip(0, len(shares) - 1)], 1]
            )

        monkeypatch.setattr(lattice, "_cumulative_chances", cache(below))
        return abs(grids.shift(document.receiver).key)

    assert shift(dither=2) < 0.005
    assert shift(dither=1e-9) > 1
