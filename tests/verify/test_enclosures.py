import math

import numpy as np
import pytest
from flint import acb, arb, ctx
from scipy.linalg import expm

from engine.model.scenario import Scenario
from engine.verify import moments
from engine.verify.balls import balls, identity, is_positive, matrix_x_log_x, norm, product, x_log_x
from engine.verify.link import link_of, photons_beyond
from engine.verify.operators import Region, displaced_states, region_operator


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(256):
        yield


@pytest.mark.parametrize(
    "spectrum",
    [np.logspace(-25, 0, 30), [0, 0, 1e-17, 0.25, 0.25, 0.25 + 1e-13, 1], [0.0] * 3],
    ids=["graded", "degenerate", "zero"],
)
def test_m_log_m_is_enclosed(spectrum):
    w = balls(np.random.default_rng(1).normal(size=len(spectrum)))
    reflection = identity(len(w)) - 2 * np.outer(w, w) / (w * w).sum()
    values = balls(np.array(spectrum, dtype=float))
    logs = np.array([v * v.log() if v > 0 else v for v in values])
    centre, error = matrix_x_log_x(product(reflection * values, reflection))
    assert norm(centre - product(reflection * logs, reflection)) < error * math.sqrt(len(w))
    assert error < 1e-14


def test_m_log_m_is_enclosed_for_a_complex_matrix():
    rng = np.random.default_rng(4)
    w = np.array([acb(*parts) for parts in rng.normal(size=(20, 2))])
    projector = np.outer(w, [z.conjugate() for z in w]) / sum(abs(z) ** 2 for z in w)
    reflection, values = identity(20) - 2 * projector, balls(np.logspace(-25, 0, 20))
    logs = np.array([v * v.log() for v in values])
    centre, error = matrix_x_log_x(product(reflection * values, reflection))
    assert norm(centre - product(reflection * logs, reflection)) < error < 1e-17


def test_x_log_x_holds_at_zero():
    assert x_log_x(arb(0)).contains(0)
    assert x_log_x(arb(0, 1e-40)).contains(arb(1e-40) * arb(1e-40).log())


def test_positivity_is_granted_only_when_certain():
    singular = balls(np.ones((2, 2)))
    assert is_positive(singular, arb(-1e-40))
    assert not is_positive(singular, arb(0))
    assert not is_positive(identity(2) + arb(0, 0.6), arb(0))
    assert not is_positive(identity(2), arb.nan())


@pytest.mark.parametrize("transposed", [False, True])
def test_positivity_covers_the_symmetric_member_whichever_triangle_is_wide(transposed):
    """1.9 on the diagonal and −1 elsewhere has the eigenvalue −0.1."""
    matrix = balls(2.9 * np.eye(3) - 1)
    matrix[np.tril_indices(3, -1)] = arb(0, 1)
    assert not is_positive(matrix.T if transposed else matrix, arb(0))


def test_positivity_is_never_granted_beyond_a_members_lowest_eigenvalue():
    rng = np.random.default_rng(2)
    for _ in range(100):
        member = (half := rng.normal(size=(4, 4))) + half.T
        radii = rng.random((4, 4)) * (np.tri(4, k=-1) if rng.random() < 0.5 else np.tri(4, k=-1).T)
        matrix = np.frompyfunc(arb, 2, 1)(member + 0.999 * radii * rng.choice([-1, 1]), radii)
        lowest = np.linalg.eigvalsh(member)[0]
        assert not is_positive(matrix, arb(lowest + 1e-9))
        assert is_positive(matrix, arb(lowest - 2 * np.linalg.norm(radii) - 1e-9))


@pytest.mark.parametrize("cross", [0, 0.3])
def test_the_region_operator_matches_quadrature_with_loss(cross):
    """⟨γ|R₀|γ⟩ is the chance that a Gaussian around √τ γ falls into the region."""
    nodes, weights = np.polynomial.legendre.leggauss(80)
    s, t = (nodes[:, None] + 1) / 2, (nodes + 1) / 2
    if cross:
        region = Region(4, arb(0), arb(0), arb(cross))
        y, area = (cross + 8 * s + 1j * (cross + 8 * t)) * np.exp(-0.25j * np.pi), 16
    else:
        region, half = Region(8, arb(0.5), arb(0.1), arb(0)), np.pi / 8 - 0.1
        y = (0.5 + 8 * s) * np.exp(1j * half * (2 * t - 1))
        area = 4 * half * abs(y)
    gamma = 1.1 + 0.6j
    density = np.exp(-(abs(y - math.sqrt(0.7) * gamma) ** 2)) / np.pi
    state = np.array([gamma**n / math.sqrt(math.factorial(n)) for n in range(40)])
    operator = region_operator(region, arb(0.7), 40).astype(float)
    found = (state.conj() @ operator @ state).real * math.exp(-(abs(gamma) ** 2))
    assert found == pytest.approx(weights @ (density * area) @ weights, abs=1e-13)


def test_displaced_states_match_the_exponential():
    v, tail = displaced_states(arb(1.5), 10)
    a = np.diag(np.sqrt(np.arange(1, 150)), 1)
    assert tail < 1e-22
    assert np.allclose(v.astype(float), expm(1.5 * (a.T - a))[: len(v), :10], rtol=0, atol=1e-13)


def link(**inputs):
    return link_of(Scenario(**inputs), Region(4, arb(0), arb(0), arb(0)))


def test_the_photons_beyond_a_cutoff_vanish_in_the_limit():
    noisy = link(length_km=0, xi=0.5, alpha=1)
    assert float(photons_beyond(noisy, 1)) == pytest.approx(1.25)
    assert 0 < photons_beyond(noisy, 60) < 1e-25


def test_an_infeasible_problem_has_no_state():
    """Three photons cannot imitate a nearly pure coherent state of four."""
    operators, values = moments.fock_constraints(link(length_km=0, xi=0.001, alpha=2), 4, [])
    assert not moments.state_exists(operators, np.array([identity(4) / 4] * 4), values)
