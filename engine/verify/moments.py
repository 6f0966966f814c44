"""`moments`: Bob's first and second moments, for states that end at the photon cutoff."""

import numpy as np
from flint import arb

from engine.verify import proof
from engine.verify.balls import Balls, balls, identity, inverse, is_positive, product
from engine.verify.document import Document
from engine.verify.link import Observed, StatedLink, photon_classes, photons_beyond
from engine.verify.verdict import require

RESULT_FIELDS = ()
#: The most photons that Bob's state may have beyond the cutoff, as a share of its noise photons.
MAX_CLIPPED_SHARE = 3.001e-3


def rate(document: Document, seen: Observed) -> arb:
    """In bits per symbol."""
    proof.require_no_pass_constraint(document)
    return rate_given(document, seen, with_pass_rate=False)


def rate_given(document: Document, seen: Observed, with_pass_rate: bool) -> arb:
    """b·y / ln 2 − p_pass (δ_EC + log₂m), where some state must give the values b."""
    if document.certificate is None:
        return proof.loss_only_rate(document, seen)
    factors, y = proof.unpacked(document, document.certificate, 3 + with_pass_rate)
    link, size = seen.link, factors.shape[1]
    require_plausible_cutoff(link, size - 1)
    states, slices = link.region.states, link.inputs.slice_count
    sectors = np.array([link.detected(sector, size) for sector in link.sectors])
    kept = proof.whole_ring(sectors.sum(axis=0), states * slices)
    passing = [(kept, seen.p_pass)] if with_pass_rate else []
    operators, stated = fock_constraints(link, size, passing)
    values = stated
    if not state_exists(operators, factors, values):
        values = stated - far_noise(operators, factors, stated)
        require(
            state_exists(operators, factors, values),
            "the certificate holds no state that gives the stated inputs, so it proves nothing",
            "no-feasible-state",
            "certificate.factors",
        )
    rings = [proof.ring_term(sector, states, slices, arb(1)) for sector in sectors]
    proof.require_inequality(rings, operators, factors, y)
    # The lesser of the two, so that the bound also holds for the state that was shown to exist.
    secrecy = (y * stated).sum().min((y * values).sum()) / arb.const_log2()
    return secrecy - proof.disclosed(seen)


def fock_constraints(
    link: StatedLink, size: int, more: list[tuple[Balls, arb]]
) -> tuple[Balls, Balls]:
    """(A, b). With s = a − √η α: ⟨s + sᵀ⟩ = 0, ⟨sᵀs⟩ = n̄ and ⟨s² + sᵀ²⟩ = 0."""
    states, alpha = link.region.states, arb(link.inputs.alpha)
    s = np.diag([arb(n).sqrt() for n in range(1, size)], 1) - identity(size) * link.amplitude
    square = product(s, s)
    bob = [(s + s.T, arb(0)), (product(s.T, s), link.noise), (square + square.T, arb(0)), *more]
    operators = proof.constraints(proof.photon_projectors(states, size), [a for a, _ in bob])
    return operators, np.array([*photon_classes(alpha * alpha, states), *(b for _, b in bob)])


def require_plausible_cutoff(link: StatedLink, cutoff: int) -> None:
    """Too small a cutoff overstates the key while its certificate holds.

    This rejects the plain cases. It does not prove that the rate has converged.
    """
    clipped = photons_beyond(link, cutoff + 1)
    require(
        clipped <= MAX_CLIPPED_SHARE * link.noise.max(arb(1e-30)),
        "the cutoff of {cutoff} photons is plainly too small to hold Bob's state",
        "cutoff-too-small",
        "cutoff",
        cutoff=cutoff,
        clipped_photons=float(clipped),
    )
    threshold_photons = link.inputs.delta_r**2 + 2 * link.inputs.delta_c**2
    least = 3 + 1.5 * threshold_photons
    require(
        cutoff >= least,
        "the cutoff of {cutoff} photons is plainly too small to reach into the kept region",
        "cutoff-too-small",
        "cutoff",
        cutoff=cutoff,
        least=least,
    )


def far_noise(operators: Balls, factors: Balls, values: Balls) -> Balls:
    """The part of b that L Lᵀ leaves to a vanishing weight at huge photon numbers.

    Such a weight adds any t ≥ 0 to the variance of q or of p, and changes nothing else. It adds t
    to ⟨sᵀs⟩, and ±2t to ⟨s² + sᵀ²⟩.
    """
    rows = slice(len(factors) + 1, len(factors) + 3)
    held = np.array([proof.scaled(a, factors).trace(axis1=1, axis2=2).sum() for a in operators])
    photons, squeezing = (values - held)[rows]
    q, p = ((photons / 2 + sign * squeezing / 4).mid().max(arb(0)) for sign in (1, -1))
    part = balls(np.zeros(len(values)))
    part[rows] = q + p, 2 * (q - p)
    return part


def state_exists(operators: Balls, factors: Balls, values: Balls) -> bool:
    """Whether L (I + X) Lᵀ ≻ 0 for the least X that makes it give `values` exactly."""
    scaled = np.array([proof.scaled(operator, factors) for operator in operators])
    residual = values - scaled.trace(axis1=2, axis2=3).sum(axis=1)
    rows = scaled.reshape(len(scaled), -1)
    pseudo_inverse = product(inverse(product(rows, rows.T)), rows)
    x = product(residual[None], pseudo_inverse).reshape(factors.shape)
    return all(is_positive(block, arb(-1)) for block in x)
