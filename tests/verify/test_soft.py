"""Soft decisions, dither and a given code. The solver and the verifier share no code."""

import itertools
import math
from functools import cache

import numpy as np
import pytest

from engine.lab.export import Hardware, NotVerifiedError, certify, verify
from engine.lab.export.assembly import assemble
from engine.model.errors import InputError, RefusedError
from engine.model.scenario import Scenario
from engine.proofs.inputs import decoder_of, graded_probabilities, llr_table
from engine.proofs.rate import key_rate
from engine.verify.balls import precise
from engine.verify.charges import key_length, score
from engine.verify.check import observations
from engine.verify.document import WorstCase
from engine.verify.finite import require_valid_table
from engine.verify.grid import Grids
from engine.verify.link import by_grade
from engine.verify.receiver import as_rounded, round_thresholds
from engine.verify.rule import key_grades

LINK = Scenario(length_km=15, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.7, delta_r=0.3, cutoff=8)
SOFT = {"decisions": "soft", "rings": 2, "slices": 2}
BLOCK = {"block_length": 10**9, "test_fraction": 0.1, "renyi_s": 2e-5, "cutoff": 10}
UNTRUSTED = {"detector": "untrusted", "eta_d": 0.9, "nu_el": 0.001}
INFINITE = {
    "a centred slice and a mirror pair": SOFT | {"slices": 3},
    "moments, untrusted": SOFT | UNTRUSTED | {"accounting": "moments", "delta_r": 0},
    "8PSK": SOFT | {"states": 8, "rings": 1},
    "closed form": {"decisions": "soft", "xi": 0},
    "8PSK closed form": {"decisions": "soft", "xi": 0, "states": 8, "slices": 3, "rings": 8},
    "a code": SOFT | {"xi": 0, "code_rate": 0.09, "frame_error_rate": 0.01},
    "dither without excess noise": {"adc_sigma": 8, "xi": 0},
    "dither, cutoff-free": {"adc_sigma": 8, "accounting": "cutoff-free", "cutoff": 12},
    "dither, untrusted": UNTRUSTED | {"adc_sigma": 50, "length_km": 1},
}
BLOCKS = {
    "one grade": {"decisions": "soft", "rings": 1, "slices": 1},
    "nothing discarded, untrusted": SOFT | UNTRUSTED | {"delta_r": 0, "calibration": "each-block"},
    "8PSK": SOFT | {"states": 8, "rings": 1, "alpha": 0.9},
}


@cache
def solved(**changes):
    scenario = LINK.replace(**changes)
    receiver = scenario.adc_sigma and round_thresholds(scenario, 256 * scenario.adc_sigma, 0.0)
    return assemble(
        key_rate(as_rounded(scenario, receiver) if receiver else scenario), 0.0, receiver
    )


def with_ring_raised(document, ring, bits):
    scores = np.add(
        document.block.ring_scores, bits * np.eye(len(document.block.ring_scores))[ring]
    )
    return document.replace(block=document.block.replace(ring_scores=scores.tolist()))


def assert_table_fails(document):
    with precise(), pytest.raises(NotVerifiedError) as failure:
        require_valid_table(document, observations(document))
    assert failure.value.notice.code in ("inequality-fails", "scores-too-high")


@pytest.mark.parametrize("case", INFINITE)
def test_an_infinite_rate_is_proved_and_hardly_more(case):
    checked = verify(solved(**INFINITE[case]))
    assert 0 <= checked.proved_rate - checked.stated_rate < 1e-9


def test_a_raised_multiplier_fails_on_complex_sectors():
    document = solved(**INFINITE["a centred slice and a mirror pair"])
    first, *rest = document.certificate.multipliers
    raised = document.certificate.replace(multipliers=[first + 1e-8, *rest])
    with pytest.raises(NotVerifiedError) as failure:
        verify(document.replace(certificate=raised))
    assert failure.value.notice.code == "inequality-fails"


@pytest.mark.parametrize("case", BLOCKS)
def test_a_soft_table_is_proved_and_has_no_slack(case):
    document = solved(**BLOCKS[case] | BLOCK)
    assert verify(document).attacks == "general"
    assert_table_fails(with_ring_raised(document, -1, 1e-6))


@pytest.mark.parametrize("ring", range(3))
def test_raising_any_rings_score_fails(soft_document, ring):
    assert_table_fails(with_ring_raised(soft_document, ring, 1e-6))


@pytest.mark.parametrize(
    "change", [{"slices": 3}, {"vacuum_margin": 2e-4}, {"nu_el_pm": 0.01}, {"calibration": "fixed"}]
)
def test_a_table_covers_no_other_grades_and_no_wider_calibration(soft_document, change):
    inputs = soft_document.inputs.replace(vacuum_samples=2 * 10**9, **change)
    assert_table_fails(soft_document.replace(inputs=inputs))


@pytest.mark.parametrize("case", ["closed form", "8PSK closed form", "dither, untrusted"])
def test_the_grades_statistics_are_the_solvers(case):
    document = solved(**INFINITE[case])
    with precise():
        graded = by_grade(observations(document).probabilities).astype(float)
    assert graded == pytest.approx(graded_probabilities(document.inputs), abs=1e-12)
    assert np.array(document.decoder.llrs) == pytest.approx(llr_table(document.inputs), abs=1e-8)
    assert document.decoder.capacity == pytest.approx(decoder_of(document.inputs).capacity)


def test_counts_by_ring_give_their_length(soft_document, expected_shares):
    block, (cell_shares, rings) = soft_document.block, expected_shares(soft_document)
    tests = block.length * block.test_fraction
    cells = np.rint(cell_shares * tests)
    kept = np.rint(rings * (block.length - tests))
    discarded = block.length - cells.sum() - kept.sum()
    expected = cells @ block.scores + discarded * block.discarded_score + kept @ block.ring_scores
    assert score(block, cells, discarded, kept) == pytest.approx(expected)
    with pytest.raises(InputError) as total_only:
        score(block, cells, discarded, int(kept.sum()))
    with pytest.raises(InputError) as without_vacuum:
        key_length(soft_document, cells, discarded, kept, 0)
    assert total_only.value.notice.code == "wrong-ring-count"
    assert without_vacuum.value.notice.code == "needs-vacuum"


def test_ring_edges_that_are_slightly_off_enter_the_grid_check(soft_document):
    receiver, result = soft_document.receiver, soft_document.result
    grids = Grids(soft_document.inputs, math.pi / 4, soft_document.block, result.key_rate)
    first, *edges = receiver.grades.ring_radii_squared
    higher = receiver.grades.replace(ring_radii_squared=[first, *(round(1.002 * e) for e in edges)])
    assert abs(grids.shift(receiver).key) < 0.005
    assert grids.shift(receiver.replace(grades=higher)).key > 0.05


def test_slices_on_a_coarse_grid_are_refused():
    """Key regions along the grid's rows are exact on any grid, but their slices are not."""
    scenario = LINK.replace(decisions="soft", rings=1, slices=8, xi=0, delta_r=0)
    with pytest.raises(RefusedError) as refusal:
        certify(scenario, Hardware(shot_sigma=2))
    assert refusal.value.notice.code == "grid-too-coarse"


@pytest.mark.parametrize("sigma", [100, 123.4, 400, 4096])
@pytest.mark.parametrize("below", [0, 1e-13, 1e-9])
def test_a_threshold_at_an_edge_leaves_no_empty_ring(sigma, below):
    scenario = LINK.replace(decisions="soft", xi=0, delta_r=0.5 - below)
    document = certify(scenario, Hardware(shot_sigma=sigma))
    radii = document.receiver.grades.ring_radii_squared
    assert len(set(radii)) == len(radii) == len(document.inputs.ring_edges)
    assert key_grades(document.receiver, 4, math.isqrt(radii[0]) + 1, 0) == 0


@pytest.mark.parametrize("setting", [{"delta_r": 0.55}, {"delta_r": 0, "delta_c": 0.1}, SOFT])
def test_a_code_that_only_just_decodes_survives_the_rounding(setting):
    scenario = LINK.replace(xi=0, **setting)
    on_grid = as_rounded(scenario, round_thresholds(scenario, 400, math.pi / 4))
    nudge = 1 + (1e-8 if scenario.delta_c else 4e-15)  # Rounding alone would forgive this much.
    scenario = on_grid.replace(delta_r=on_grid.delta_r * nudge, delta_c=on_grid.delta_c * nudge)
    highest = scenario.beta * decoder_of(scenario).capacity
    document = certify(scenario.replace(code_rate=highest), Hardware(shot_sigma=400))
    assert scenario.beta * decoder_of(document.inputs).capacity >= highest
    assert document.result.leakage == pytest.approx(2 * (1 - highest))


def test_a_code_must_decode_at_every_corner():
    link = LINK.replace(xi=0.002, decisions="soft", rings=1, slices=1, beta=0.97)
    widths = {
        "length_km": 1,
        "eta_d": 0.02,
        "nu_el": 0.02,
        "xi": 0.002,
        "alpha": 0.01,
        "beta": 0.01,
    }
    corners = (
        link.replace(
            **{n: getattr(link, n) + s * widths[n] for n, s in zip(widths, signs, strict=True)}
        )
        for signs in itertools.product((-1, 1), repeat=len(widths))
    )
    highest = min(corner.beta * decoder_of(corner).capacity for corner in corners)
    case = WorstCase(central={name: getattr(link, name) for name in widths}, plus_minus=widths)

    def stated(code_rate):
        return assemble(key_rate(link.replace(code_rate=code_rate)), 0.0, None, case)

    assert verify(stated(highest * (1 - 1e-9)))
    with pytest.raises(NotVerifiedError) as failure:
        verify(stated(highest * (1 + 1e-9)))
    assert failure.value.notice.code == "code-cannot-decode"


def test_a_code_that_cannot_decode_is_never_exported():
    with pytest.raises(RefusedError) as refusal:
        certify(LINK.replace(xi=0, code_rate=0.5))
    assert refusal.value.notice.values["cause_0"].code == "code-cannot-decode"
