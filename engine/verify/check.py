"""Recheck rate = min f − p_pass δ_EC from a file's inputs, hardware thresholds and certificate."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from flint import arb, ctx

from engine.model.progress import Progress, Tick, silent
from engine.model.scenario import MAX_CUTOFF, MIN_CUTOFF
from engine.verify import proof
from engine.verify.balls import Balls, balls
from engine.verify.claims import hardware_region, require, require_agreement
from engine.verify.document import Document, Proof
from engine.verify.link import (
    Link,
    leakage,
    link_of,
    loss_only_entropy,
    photons_beyond,
    symbol_probabilities,
)

PRECISION_BITS = 256
#: The most photons that Bob's state may have beyond the cutoff, as a share of its noise photons.
MAX_CLIPPED_SHARE = 3.001e-3
#: FLINT has one precision for all threads.
_PRECISION_LOCK = threading.Lock()


@dataclass(frozen=True)
class Verification:
    """A file's claim holds. Rates are in bits per sent symbol."""

    stated_rate: float
    #: What the file's certificate proves, rounded down. It is at least the stated rate.
    proved_rate: float
    #: The verifier's own list, which does not come from the file's.
    assumptions: tuple[str, ...]


def verify(document: Document, *, progress: Progress = silent) -> Verification:
    """Raises `NotVerifiedError`, with the reason, unless the file supports all its rates."""
    with _PRECISION_LOCK, ctx.workprec(PRECISION_BITS):
        return _verify(document, lambda done: progress(Tick(done, 4)))


def _verify(document: Document, step: Callable[[int], None]) -> Verification:
    inputs, result = document.inputs, document.result
    require(inputs.accounting != "published", "the published accounting is no security bound")
    link = link_of(inputs, hardware_region(document))
    probabilities = symbol_probabilities(link)
    p_pass, spent = probabilities.sum(), leakage(probabilities, inputs.beta)
    require_agreement("result.p_pass", result.p_pass, p_pass)
    require_agreement("result.leakage", result.leakage, spent, floor=1e-12)
    step(1)

    if document.certificate is None:
        require(link.noise.is_zero(), "there is excess noise, but the file has no certificate")
        require(result.cutoff is None, "a cutoff is stated, but the file has no certificate")
        secrecy, photons = loss_only_entropy(link, probabilities), "No excess noise at all."
    elif inputs.accounting == "cutoff-free":
        secrecy = _without_cutoff(document, document.certificate, link, step)
        photons = f"Bob's E|y − mean|⁴ / (E|y − mean|²)² is at most {inputs.fourth_moment}."
    else:
        secrecy = _with_cutoff(document, document.certificate, link, p_pass, step)
        photons = f"Bob's state has at most {result.cutoff} photons."

    rate = secrecy - p_pass * spent
    proved = math.nextafter(float(rate.lower()), -math.inf)
    shortfall = f"but the file proves only {proved:.12g} bit/symbol"
    require(rate >= result.key_rate, f"the stated rate is {result.key_rate:.12g}, {shortfall}")
    require(
        rate * inputs.symbol_rate >= result.bits_per_second,
        f"{result.bits_per_second:.12g} bit/s is stated at {inputs.symbol_rate:g} Bd, {shortfall}",
    )
    step(4)
    assumptions = (
        "The asymptotic limit, collective attacks, an ideal source, and no side channels.",
        "The inputs are the link's true values; the pass rate and leakage are those of Gaussian"
        " outcomes, and the receiver does not clip or quantise them.",
        f"The detector's loss and noise are {inputs.detector}.",
        photons,
    )
    return Verification(result.key_rate, proved, assumptions)


def _with_cutoff(
    document: Document, certificate: Proof, link: Link, p_pass: arb, step: Callable[[int], None]
) -> arb:
    """A bound on min f, in bits, for `certified` and `moments`."""
    require(
        document.inputs.accounting == "certified" or not certificate.pass_constraint,
        "the certificate uses the pass rate, which the moments accounting does not measure",
    )
    factors, y = _unpacked(document, certificate, 3 + certificate.pass_constraint)
    size = factors.shape[1]
    _require_fair_cutoff(link, size - 1)
    problem = proof.fock_problem(link, size, p_pass if certificate.pass_constraint else None)
    step(2)
    values = problem.values
    if not proof.state_exists(problem, factors, values):
        values = values - proof.far_noise(problem, factors)
        require(
            proof.state_exists(problem, factors, values),
            "the certificate holds no state that gives the stated inputs, so it proves nothing",
        )
    step(3)
    _require_inequality(problem, factors, y)
    # The lesser of the two, so that the bound also holds for the state that was shown to exist.
    return (y * problem.values).sum().min((y * values).sum()) / arb.const_log2()


def _without_cutoff(
    document: Document, certificate: Proof, link: Link, step: Callable[[int], None]
) -> arb:
    """A bound on min f, in bits, less the correction for the weight beyond the cutoff."""
    states = document.inputs.states
    require(not certificate.pass_constraint, "cutoff-free has no pass-rate constraint")
    factors, y = _unpacked(document, certificate, 5)
    y = np.delete(y, [states, states + 2])  # These two involve only the solver's slack variables.
    weight = proof.outside_weight(link, factors.shape[1])
    require(
        weight > 0 and proof.pair_moment(link) > link.noise * (link.noise - 1),
        "no state has the stated excess noise and fourth moment",
    )
    correction = proof.weight_correction(weight, states)
    require_agreement("result.weight", document.result.weight, weight)
    require_agreement("result.correction", document.result.correction, correction, floor=1e-14)
    problem = proof.displaced_problem(link, factors.shape[1])
    step(2)
    _require_inequality(problem, factors, y)
    return proof.displaced_dual_value(problem, y, weight) / arb.const_log2() - correction


def _unpacked(document: Document, certificate: Proof, observables: int) -> tuple[Balls, Balls]:
    """(L, y), once their shapes are right and their sizes are those of a state."""
    states, cutoff, factors = document.inputs.states, document.result.cutoff, certificate.factors
    size = len(factors[0]) if factors else 0
    require(
        MIN_CUTOFF <= size - 1 <= MAX_CUTOFF[states]
        and cutoff == size - 1
        and document.inputs.cutoff in ("auto", cutoff)
        and len(factors) == states
        and all(len(block) == size and len(row) == size for block in factors for row in block)
        and len(certificate.multipliers) == states + observables,
        "the certificate's size does not fit the stated states, cutoff and accounting",
    )
    require(bool(np.abs(factors).max() < 2), "the certificate's factors are not those of a state")
    return balls(np.array(factors)), balls(np.array(certificate.multipliers))


def _require_fair_cutoff(link: Link, cutoff: int) -> None:
    """Too small a cutoff overstates the key while its certificate holds. This is no proof."""
    too_small = f"the cutoff of {cutoff} photons is plainly too small"
    require(
        photons_beyond(link, cutoff + 1) <= MAX_CLIPPED_SHARE * link.noise.max(arb(1e-30)),
        f"{too_small} to hold Bob's state",
    )
    threshold_photons = link.inputs.delta_r**2 + 2 * link.inputs.delta_c**2
    require(cutoff >= 3 + 1.5 * threshold_photons, f"{too_small} to reach into the kept region")


def _require_inequality(problem: proof.Problem, factors: Balls, y: Balls) -> None:
    require(
        proof.inequality_holds(problem, factors, y),
        "the certificate's matrix inequality does not hold for these inputs and thresholds",
    )
