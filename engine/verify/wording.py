"""What each format version says in words. A file is compared with it, so none of it may change."""

from engine.model.scenario import Scenario
from engine.verify.document import FORMAT_VERSION, Document

RULE = (
    "Discard if I*I + Q*Q < min_radius_squared.",
    "Let u = rotation_cos*I + rotation_sin*Q and v = rotation_cos*Q - rotation_sin*I.",
    "Let k = 0. While u < 0, or v < 0, or u = 0 and v > 0: replace (u, v) by (v, -u) and add 1"
    " to k.",
    "QPSK: the symbol is k. 8PSK: it is 2k + 1 if v >= u > 0, and 2k otherwise.",
    "Let low = min(u, v) and high = max(u, v). Discard if low < min_distance.",
    "If guard_slope > 0, discard if 65536*low <= guard_slope*high, and for 8PSK also if"
    " 65536*(high - low) <= guard_slope*(high + low).",
)
CELL_RULE = (
    "The ring is the last r with I*I + Q*Q >= ring_radii_squared[r]. If it has one cell, or if"
    " I = Q = 0, the cell is first_cells[r].",
    "Otherwise let (c, s) = sector_edges[0] and j = 0. Until c*I + s*Q > 0 and c*Q >= s*I: replace"
    " (I, Q) by (Q, -I) and add 4 to j.",
    "Add 1 to j for each of the other three sector_edges (c, s) with c*Q >= s*I.",
    "With x Alice's symbol, replace j by (j - 16*x/states) modulo 16. The cell is first_cells[r] +"
    " min(j, 15 - j).",
)
GRADE_RULE = (
    "A discarded sample has the grade -1. Otherwise let z be its symbol. Its ring is the last r"
    " with I*I + Q*Q >= ring_radii_squared[r].",
    "QPSK: let first = 0, and replace (I, Q) by (Q, -I) z times. 8PSK: let first = (z modulo 2) *"
    " slices, and do so floor(z/2) times.",
    "The slice is the number of k from 1 to slices - 1 for which (c, s) = slice_edges[first + k]"
    " has c*Q >= s*I if z is even, or c*Q <= s*I if z is odd. If I = Q = 0, it is 0.",
    "The grade is ring * slices + slice.",
)

_CONVENTIONS = {
    "xi": "excess noise at the channel input, in shot-noise units (SNU)",
    "nu_el": "electronic noise per quadrature, in SNU",
    "alpha": "coherent amplitude at the channel input; <n> = alpha^2 and V_A = 2 alpha^2",
    "loss": "length_km * attenuation_db_km + extra_loss_db, in dB, without the detector",
    "thresholds": "delta_r and delta_c in natural units (vacuum variance 1/2 per quadrature); "
    "SNU = sqrt(2) * natural; counts = sqrt(2) * shot_sigma * natural; delta_a in radians",
    "rate": "bits per sent symbol",
    "shot_sigma": "standard deviation of the shot noise alone in one raw quadrature: "
    "sqrt(var(LO on, no signal) - var(dark))",
    "symbols": "symbol k lies at the angle phase_offset + 2 pi k / states, from I towards Q, in "
    "samples with zero mean after phase recovery; -1 is a discard",
}
_BLOCK_CONVENTIONS = {
    "cells": "[r_from, r_to, angle_from, angle_to] in natural units and in |arg y|, where y is the "
    "sample turned back by the angle of Alice's symbol",
    "key_length": "floor(sum of count * score - leak - (1 + 1/renyi_s) * log2(1/eps_sec) - "
    "ceil(log2(1/eps_cor))) bits; eps_cor = epsilon/2; eps_sec = epsilon/2, or epsilon/4 with "
    "vacuum_samples",
}
_CONVENTIONS_3 = {
    "fingerprint": "names the settings and the score table; give it in a counts file as export",
    "llrs": "ln P(bit = 0 | x, grade) - ln P(bit = 1 | x, grade) for Alice's symbol x and each bit "
    "of Bob's Gray label, the most significant first; planned for the central values, and no proof",
}
_BLOCK_CONVENTIONS_3 = {
    "key_length": _BLOCK_CONVENTIONS["key_length"] + " or a calibration for each block",
    "requirements": "codes of the checklist that qkdplan checklist prints",
}
_DETECTORS = {
    "trusted": "Trusted detector: Eve has no access to its loss or its electronic noise.",
    "untrusted": "Untrusted detector: its loss and its electronic noise are counted as Eve's.",
}
_DISCLOSED = (
    "Whatever else reconciliation discloses, such as the norms of Bob's samples, counts as leakage."
)
#: A key map of format 1 has no certificate. Only this sentence says that it used the pass rate.
OBSERVES_PASS_RATE = "Bob observes the stated pass rate."
_PLANNED = (
    "The stated rate and key length are planned, for a Gaussian channel with these values. "
    "Only a block's own counts size its key."
)
#: Format 2 spells these out. Later formats store the codes of `engine.model.requirements`.
_REQUIREMENTS_2 = (
    "The block length, the table, s, the test fraction, the thresholds and the calibration are "
    "fixed independently of the block. Taking the best of K tables afterwards costs K times "
    "epsilon, and the epsilon of separate blocks add.",
    "After measuring, Bob makes each symbol a test by a private and independent coin flip.",
    "Every symbol of the block counts. No outlier, saturated sample or failed frame is dropped, "
    "and no phase, gain or offset is fitted to the block's own symbols.",
    "The leak is every bit that error correction sends, in both directions, with frame checks, "
    "success flags and soft information. The messages so far determine who speaks next, for how "
    "long, and when they end.",
    _DISCLOSED,
    "A failed or unfilled frame stays among the kept symbols. It is disclosed, or zeroed on both "
    "sides, and leaks log2(states) bits a symbol in place of Bob's messages about it.",
    "Alice's symbols are uniform, independent and private, and the classical channel is "
    "authenticated.",
    "The check hash collides with probability at most epsilon/2. Privacy amplification uses a "
    "Toeplitz hash with a fresh, independent seed.",
)


def conventions(document: Document) -> dict[str, str]:
    """The units and meanings of the file's numbers."""
    if document.format_version == 1:
        return _CONVENTIONS
    return (
        _CONVENTIONS
        | {
            "rate": "bits per sent symbol, pilots included",
            "alice": "what the source is set to; in a worst case, inputs.alpha differs from it",
        }
        | (_BLOCK_CONVENTIONS if document.block else {})
        | (_CONVENTIONS_3 if document.format_version > 2 else {})
        | (_BLOCK_CONVENTIONS_3 if document.format_version > 2 and document.block else {})
    )


def not_modelled(document: Document) -> tuple[str, ...]:
    """What the rate leaves out."""
    asymptotic = "Finite block length: the rate is asymptotic."
    flaws = "Flaws of the source, and side channels."
    if document.format_version == 1:
        return asymptotic, "The ADC's step size and clipping.", flaws
    grid = (
        "The grid of counts: the proof is for continuous outcomes. On the stated link, the grid "
        "moves the key by at most 0.5 %. Samples must not lie on a coarser one."
        if document.receiver
        else "The ADC's step size: the proof is for continuous outcomes, and no grid was checked."
    )
    if document.block is None:
        return asymptotic, grid, "The ADC's clipping.", flaws
    clipping = "The ADC's clipping: full scale must lie beyond the last ring of cells."
    attacks = ("Attacks that are not collective.",) if document.format_version == 2 else ()
    return *attacks, grid, clipping, flaws


def assumptions_to_show(document: Document) -> tuple[str, ...]:
    """What the rate rests on, for the screen. No file is compared with these sentences."""
    return assumptions(document, FORMAT_VERSION, as_stored=False)


def assumptions(document: Document, version: int, *, as_stored: bool = True) -> tuple[str, ...]:
    """What the rate rests on, as that format version puts it."""
    inputs, certificate = document.inputs, document.certificate
    hardware = (
        f"Ideal {inputs.constellation} source of coherent states, and no side channels.",
        _DETECTORS[inputs.detector],
    )
    measured = (*_overheads(inputs), *_receiver_options(inputs), *_worst_case(document))
    if document.block is not None:
        claim = (*_block_2(inputs), *_REQUIREMENTS_2) if version == 2 else _block_3(inputs)
        return (*claim, *hardware, *_calibration(inputs, as_stored), *measured)
    uses_pass_rate = certificate is not None and certificate.pass_constraint
    return (
        "Asymptotic limit: infinitely long blocks and exactly known parameters.",
        "Collective attacks; reverse reconciliation at the stated efficiency.",
        *((_DISCLOSED, *measured) if version > 1 else ()),
        *hardware,
        "Bob's first and second moments are those of a Gaussian channel with these values.",
        *((OBSERVES_PASS_RATE,) if uses_pass_rate else ()),
        _photons(inputs, document.result.cutoff),
    )


def _photons(inputs: Scenario, cutoff: int | None) -> str:
    if cutoff is None:
        return "No excess noise at all; the exact loss-only rate needs no photon cutoff."
    if inputs.traits.assumes_cutoff:
        return f"Photon cutoff: Bob's state holds at most {cutoff} photons."
    return (
        "No photon cutoff. Bob's fourth moment E|y - mean|^4 / (E|y - mean|^2)^2 is at most "
        f"{inputs.fourth_moment:.12g} (2 is Gaussian)."
    )


def _block_2(inputs: Scenario) -> tuple[str, ...]:
    return (
        f"Blocks of {inputs.block_length} symbols, with composable security against collective "
        f"attacks at epsilon = {inputs.epsilon:.12g}, and reverse reconciliation. The proof needs "
        "no photon cutoff and no Gaussian channel; several of its steps are not "
        "peer-reviewed.",
        _PLANNED,
    )


def _block_3(inputs: Scenario) -> tuple[str, ...]:
    return (
        f"Blocks of {inputs.block_length} symbols, each with composable security against general "
        f"attacks at epsilon = {inputs.epsilon:.12g}, if your system meets the checklist's "
        "requirements. The proof needs no photon cutoff and no Gaussian channel, and has not been "
        "peer-reviewed.",
        _PLANNED,
    )


def _calibration(inputs: Scenario, as_stored: bool) -> tuple[str, ...]:
    """Formats 2 and 3 store the amplitude's ± even where it is 0."""
    alpha_error = f" + {inputs.alpha_pm:.12g}" if inputs.alpha_pm or as_stored else ""
    samples = inputs.calibration_samples
    vacuum = "is exact" if samples is None else f"comes from {samples} samples"
    if inputs.calibration == "each-block":
        vacuum += " beside each block, for which the scores are proved again"
    if inputs.vacuum_margin:
        vacuum += f", but for a margin of a share {inputs.vacuum_margin:.12g}"
    return (
        f"The receiver is linear and phase-insensitive, with eta_d = {inputs.eta_d:.12g} +- "
        f"{inputs.eta_d_pm:.12g} and nu_el = {inputs.nu_el:.12g} +- {inputs.nu_el_pm:.12g}, and "
        f"the vacuum's variance {vacuum}. The source never exceeds alpha = {inputs.alpha:.12g}"
        f"{alpha_error}.",
    )


def _receiver_options(inputs: Scenario) -> list[str]:
    """Formats 1 and 2 have none of these."""
    sentences = []
    if inputs.adc_sigma:
        sentences.append(
            f"Dither is required: the converter has a shot noise of {inputs.adc_sigma:.12g} codes, "
            "and the receiver decides on round(256 * (code + 2 * g)), with a fresh and secret "
            "standard normal g for each quadrature of each symbol."
        )
    if inputs.is_soft:
        sentences.append(
            f"Soft decisions: Bob announces one of {len(inputs.ring_edges)} rings and one of "
            f"{inputs.slice_count} slices for each kept symbol, and nothing finer."
        )
    if inputs.code_rate:
        sentences.append(
            f"Error correction uses a code of rate {inputs.code_rate:.12g}, which decodes up to "
            f"{inputs.beta:.12g} times the capacity."
        )
    return sentences


def _overheads(inputs: Scenario) -> list[str]:
    shares = {
        "Error correction fails on a share {:.12g} of the frames, which are disclosed.": (
            inputs.frame_error_rate
        ),
        "Pilots are a share {:.12g} of the sent symbols, and carry no key.": inputs.pilot_fraction,
    }
    return [sentence.format(share) for sentence, share in shares.items() if share]


def _worst_case(document: Document) -> tuple[str, ...]:
    if (case := document.worst_case) is None:
        return ()
    errors = ", ".join(
        f"{name} = {value:.12g} +- {case.plus_minus[name]:.12g}"
        for name, value in sorted(case.central.items())
    )
    return (f"The rate is that of the worst case that was found within {errors}.",)
