"""A slice of the soak, and orderings that must hold everywhere."""

import numpy as np
import pytest

from benchmarks.soak import order_verdict, random_block, random_scenario, softened, verdict
from engine import Scenario, key_rate
from engine.physics.observables import Observable, alice_weights, bob_moments
from engine.proofs.inputs import loss_only_rate
from engine.proofs.moments import Moments
from engine.proofs.rate import PROOFS
from engine.solver.problem import Problem


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.slow(keep_every=3)
def test_random_scenarios_are_tight_and_below_the_loss_only_rate(seed):
    assert verdict(random_scenario(seed)) == "tight"


@pytest.mark.parametrize("seed", range(1, 17, 2))
@pytest.mark.slow(keep_every=7)
def test_random_blocks_stay_below_the_loss_only_rate(seed):
    assert verdict(random_block(seed)) in ("key", "no key")


@pytest.mark.parametrize("seed", range(4))
def test_so_do_they_with_soft_decisions(seed):
    scenario = softened(random_scenario(seed).replace(states=4, alpha=0.5 + seed / 8), seed)
    assert verdict(scenario) == "tight"


def test_a_blocks_rate_falls_with_noise_and_rises_with_its_length():
    link = Scenario(length_km=15, xi=0.01, eta_d=0.45, nu_el=0.1, delta_r=0.5, block_length=1e10)
    assert order_verdict(link) == "key"


@pytest.mark.parametrize("xi", [1e-9, 1e-11, 1e-13])
@pytest.mark.parametrize("length_km", [0, 1, 150])
@pytest.mark.parametrize(
    "settings", [{}, {"delta_r": 0.55, "eta_d": 0.7}, {"accounting": "cutoff-free"}]
)
@pytest.mark.slow(keep_every=4)
def test_faint_noise_gives_ordered_bounds_just_below_the_noiseless_rate(xi, length_km, settings):
    scenario = Scenario(length_km=length_km, xi=xi, **settings)
    result, noiseless = key_rate(scenario), loss_only_rate(scenario)
    assert 0.999 * noiseless < result.lower_bound <= result.upper_bound <= noiseless + 1e-12
    assert result.is_secure_bound


@pytest.mark.parametrize("seed", [183, 191])
@pytest.mark.slow(keep_every=2)
def test_a_very_noisy_link_with_a_high_threshold_is_tight(seed):
    assert verdict(random_scenario(seed)) == "tight"


@pytest.mark.parametrize("seed", range(100, 130))
def test_cutoff_free_never_exceeds_the_loss_only_rate(seed):
    scenario = random_scenario(seed).replace(accounting="cutoff-free", cutoff=3 + seed % 8)
    result = key_rate(scenario)
    assert result.lower_bound <= min(result.upper_bound, loss_only_rate(scenario))


@pytest.mark.parametrize("seed", range(200, 210))
@pytest.mark.slow(keep_every=3)
def test_fewer_assumptions_never_give_more_key(seed):
    drawn = random_scenario(seed)
    scenario = drawn.replace(states=4, alpha=min(drawn.alpha, 1), detector="trusted")
    certified, moments = (
        key_rate(scenario.replace(accounting=a)) for a in ("certified", "moments")
    )
    untrusted = key_rate(scenario.replace(accounting="moments", detector="untrusted"))
    assert moments.lower_bound <= certified.upper_bound + 1e-4 * abs(certified.upper_bound)
    assert untrusted.lower_bound <= moments.upper_bound


class WithFourthMoment(Moments):
    """The `moments` problem, which also knows ⟨(sᵀs)²⟩ = n̄ + 2 n̄²."""

    def problem(self, task, cutoff, terms):
        seen, size = task.seen, cutoff + 1
        s = np.diag(np.sqrt(np.arange(1, size + 2)), 1) - seen.field * np.eye(size + 2)
        square = np.linalg.matrix_power(s.T @ s, 2)[:size, :size]
        fourth = Observable(square, seen.noise_photons + 2 * seen.noise_photons**2)
        weights = alice_weights(task.protocol, size)
        observed = weights | bob_moments(seen, size) | {"fourth": fourth}
        return Problem.of(super().problem(task, cutoff, terms).key_map, observed, weights)


def test_cutoff_free_beats_moments_only_by_knowing_the_fourth_moment(monkeypatch):
    link = Scenario(length_km=130, xi=0.002, eta_d=0.6, alpha=1, delta_r=1.1, delta_a=0.3)
    free = key_rate(link.replace(accounting="cutoff-free", cutoff=16))
    moments = link.replace(accounting="moments", cutoff=12)
    assert key_rate(moments).upper_bound < free.lower_bound
    monkeypatch.setitem(PROOFS, "moments", WithFourthMoment())
    informed = key_rate(moments).lower_bound
    assert free.lower_bound < informed
