"""What a certificate (L, y) proves about Eve's uncertainty f(ρ), in nats.

ρ is N real blocks ρ_c, and row n of block c belongs to Alice's Fourier state (n + c) mod N. f is
convex and homogeneous of degree one, so f(ρ) ≥ Tr ρ ∇f(L Lᵀ). Hence if, in every block,
g_c − Σ_i y_i L_cᵀ A_i L_c ≻ 0 with g = Lᵀ ∇f L, then f(ρ) ≥ Σ_i y_i Tr ρ A_i for every ρ.
A null vector of L_c would be one of that matrix too, so the test also shows that L is invertible.

With soft decisions f is a weighted sum over the rings of such functions,
F_j = Σ_sectors H(Lᵀ R L) − Σ_c H(L_cᵀ S L_c).
Hard decisions have one ring, with one sector for each symbol.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import acb, arb

from engine.model.scenario import MAX_CUTOFF, MIN_CUTOFF
from engine.verify.balls import Balls, balls, is_positive, matrix_x_log_x, maximum, product, real
from engine.verify.document import Document, StoredCertificate
from engine.verify.link import Observed, loss_only_entropy
from engine.verify.verdict import BAD_CERTIFICATE, require


@dataclass(frozen=True)
class RingTerm:
    """One ring's part of f."""

    #: For each sector up to turning and mirroring: how many it stands for, and its `split`.
    sectors: Sequence[tuple[int, list[Balls]]]
    weight: arb


def loss_only_rate(document: Document, seen: Observed) -> arb:
    """The rate of a file without a certificate, in bits per symbol."""
    noise, cutoff = seen.link.noise, document.result.cutoff
    template = "there is excess noise, but the file has no certificate"
    require(noise.is_zero(), template, "no-certificate", "certificate", noise_photons=float(noise))
    template = "a cutoff is stated, but the file has no certificate"
    require(cutoff is None, template, "no-certificate", "certificate", cutoff=cutoff)
    return loss_only_entropy(seen) - disclosed(seen)


def require_no_pass_constraint(document: Document) -> None:
    """For an accounting in which Bob does not measure the pass rate."""
    require(
        document.certificate is None or not document.certificate.pass_constraint,
        "the certificate uses the pass rate, which the {accounting} accounting does not measure",
        BAD_CERTIFICATE,
        "certificate.pass_constraint",
        accounting=document.inputs.accounting,
    )


def disclosed(seen: Observed) -> arb:
    """Bits per symbol that error correction leaks, and at most log₂m for each announced slice."""
    return seen.p_pass * (seen.leakage + arb(seen.link.inputs.slice_count).log_base(2))


def unpacked(
    document: Document, certificate: StoredCertificate, observables: int
) -> tuple[Balls, Balls]:
    """(L, y), once their shapes are right and their sizes are those of a state."""
    states, cutoff, factors = document.inputs.states, document.result.cutoff, certificate.factors
    size = len(factors[0]) if factors else 0
    cutoff_is_allowed = MIN_CUTOFF <= size - 1 <= MAX_CUTOFF[states]
    cutoff_is_stated = cutoff == size - 1 and document.inputs.cutoff in ("auto", cutoff)
    are_square = all(len(rows) == size for block in factors for rows in (block, *block))
    counts_fit = len(factors) == states and len(certificate.multipliers) == states + observables
    require(
        cutoff_is_allowed and cutoff_is_stated and are_square and counts_fit,
        "the certificate's size does not fit the stated states, cutoff and accounting",
        BAD_CERTIFICATE,
        "certificate",
        blocks=len(factors),
        block_size=size,
        multipliers=len(certificate.multipliers),
        cutoff=cutoff,
    )
    largest = float(np.abs(factors).max())
    require(
        largest < 2,
        "the certificate's factors are not those of a state",
        BAD_CERTIFICATE,
        "certificate.factors",
        largest=largest,
    )
    return balls(np.array(factors)), balls(np.array(certificate.multipliers))


def split(region: Balls, states: int) -> list[Balls]:
    """Entry d is the block (c, c + d) of R: R₀[n, m] where n − m ≡ d mod N, else 0."""
    n, m = np.indices(region.shape)
    return [np.where((n - m) % states == d, region, type(region.flat[0])(0)) for d in range(states)]


def photon_projectors(states: int, size: int) -> list[Balls]:
    """Entry k projects on the photon numbers n ≡ k mod N."""
    return [balls(np.diag(np.arange(size) % states == k) * 1.0) for k in range(states)]


def constraints(projectors: list[Balls], bob: list[Balls]) -> Balls:
    """A[i, c, n, m]: Alice's N weights, then Bob's observables, which are alike in every block."""
    states = len(projectors)
    alice = [[projectors[(k - c) % states] for c in range(states)] for k in range(states)]
    return np.array(alice + [[operator] * states for operator in bob])


def scaled(blocks: Balls, factors: Balls) -> Balls:
    """L_cᵀ A_c L_c for each block c."""
    return np.array([product(f.T, block, f) for block, f in zip(blocks, factors, strict=True)])


def ring_term(centred: Balls, states: int, slices: int, weight: arb) -> RingTerm:
    """From the operator of one sector, when that is centred on the real axis.

    Slice i of key region 0 is centred on the angle π (2i + 1 − m)/(N m). Mirror images have complex
    conjugate operators, which give the same real gradient, so one of each pair is enough.
    """
    turns = [arb(place) / (states * slices) for place in range(slices - 1, 0, -2)]
    pairs = [(2 * states, split(_turned(centred, turn), states)) for turn in turns]
    return RingTerm(pairs + [(states, split(centred, states))] * (slices % 2), weight)


def whole_ring(sector: Balls, sectors: int) -> Balls:
    """S, the sum of a ring's sectors. Their phases cancel, except where n ≡ m mod their number.

    This is for the exact operator of a wedge, or for the N key regions of hard decisions.
    """
    n, m = np.indices(sector.shape)
    return np.where((n - m) % sectors == 0, sector * sectors, arb(0))


def require_inequality(
    rings: Sequence[RingTerm], operators: Balls, factors: Balls, y: Balls
) -> None:
    """Σ_j weight_j g_jc − Σ_i y_i L_cᵀ A_i L_c ≻ 0 in every block c."""
    slack, error = -scaled((operators * y[:, None, None, None]).sum(axis=0), factors), arb(0)
    for ring in rings:
        gradient, ring_error = _gradient(ring, factors)
        slack, error = slack + gradient * ring.weight, error + ring_error * abs(ring.weight)
    require(
        all(is_positive(block, error) for block in slack),
        "the certificate's matrix inequality does not hold for what the file states",
        "inequality-fails",
        "certificate",
    )


def _gradient(term: RingTerm, factors: Balls) -> tuple[Balls, arb]:
    """One ring's g_c = M_c ln M_c − Σ Re (M ln M)_cc, and a bound on its error in each block.

    The sum is over the ring's sectors, with M = Lᵀ R L and M_c = Σ Re M_cc.
    """
    states, size = factors.shape[:2]
    every = np.arange(states)

    def diagonal_blocks(matrix: Balls) -> Balls:
        return real(matrix.reshape(states, size, states, size)[every, :, every])

    ring = logs = balls(np.zeros(factors.shape))
    error = arb(0)
    for copies, parts in term.sectors:
        whole = np.block(
            [
                [product(f.T, parts[(d - c) % states], h) for d, h in enumerate(factors)]
                for c, f in enumerate(factors)
            ]
        )
        whole_log, whole_error = matrix_x_log_x(whole)
        ring = ring + diagonal_blocks(whole) * copies
        logs, error = logs + diagonal_blocks(whole_log) * copies, error + copies * whole_error
    ring_logs, ring_errors = zip(*map(matrix_x_log_x, ring), strict=True)
    return np.array(ring_logs) - logs, error + maximum(ring_errors)


def _turned(operator: Balls, half_turns: arb) -> Balls:
    """The operator of the same region, turned by the angle π × `half_turns`."""
    phases = np.array([acb(half_turns * n).exp_pi_i() for n in range(len(operator))])
    return operator * np.outer(phases, [phase.conjugate() for phase in phases])
