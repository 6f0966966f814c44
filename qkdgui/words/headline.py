"""The top band's words: what kind of rate the headline is, and what to set for it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from engine.lab.project import Inputs
from engine.model.requirements import claim_of
from engine.model.result import KeyRate
from engine.model.scenario import COUNTS_PER_STEP, STRATEGY_THRESHOLDS
from engine.model.units import counts_per_natural_unit, natural_to_snu
from qkdgui.words import wording
from qkdgui.words.text import at_most, duration, number, per_second, percent


class Figure(NamedTuple):
    """A number, between the words before and after it."""

    before: str
    value: float
    after: str


def badge(result: KeyRate, is_worst_case: bool) -> tuple[str, str]:
    """The badge's text and its theme role. Only a key for a real block is green."""
    if result.lower_bound <= 0:
        return "✕ No key in the worst case" if is_worst_case else "✕ No key", "error"
    if not result.is_secure_bound:
        return "⚠ No security bound", "warning"
    case = ", worst case" if is_worst_case else ""
    if result.scenario.block_length is None:
        return f"Infinite blocks only{case}", "info"
    return f"✓ Secure against {result.attacks} attacks{case}", "good"


def compared(title: str, result: KeyRate | None) -> str:
    """A rate to compare with the headline, or a placeholder while it is being solved."""
    if result is None:
        return f"{title} …"
    if result.lower_bound <= 0:
        return f"{title}: no key"
    text = f"{title} {at_most(result.lower_bound)}"
    return text if result.is_secure_bound else f"{text}\n({wording.NO_BOUND})"


def conditions(result: KeyRate) -> str:
    """The main conditions under which a rate holds, in short."""
    scenario = result.scenario
    vacuum = scenario.vacuum_time_share
    parts = [
        wording.blocks_text(scenario).capitalize(),
        f"{scenario.constellation} at {per_second(scenario.symbol_rate, 'Bd')}",
        "soft decisions" if scenario.is_soft else "",
        f"β {percent(scenario.beta)}",
        f"FER {percent(scenario.frame_error_rate)}" if scenario.frame_error_rate else "",
        f"pilots {percent(scenario.pilot_fraction)}" if scenario.pilot_fraction else "",
        f"vacuum time {percent(vacuum)}" if vacuum else "",
        f"{scenario.detector} detector",
        "dither" if scenario.adc_sigma else "",
        f"cutoff {result.cutoff}" if result.cutoff and scenario.traits.assumes_cutoff else "",
    ]
    return wording.joined_unbroken(parts)


def claim(result: KeyRate) -> str:
    """What the key is secure against, and on which condition. Empty without a secure key."""
    if not result.has_secure_key:
        return ""
    if result.scenario.block_length is not None:
        return claim_of(result.scenario)
    return (
        f"Secure against {result.attacks} attacks, in a limit that no real block reaches. Enter "
        "your block length for the rate of a real block."
    )


def yield_text(result: KeyRate, gain: float | None) -> str:
    """The time and the key of one block, and the share of symbols that postselection keeps.

    `gain` is the relative gain in key over no postselection, if it is known.
    """
    scenario, parts = result.scenario, []
    if result.key_length and result.has_secure_key:
        share = scenario.vacuum_time_share
        time = duration(wording.block_seconds(scenario) / (1 - share))
        if share:
            time += " with its vacuum samples,"
        parts.append(f"A block takes {time} and should give {at_most(result.key_length)} bits.")
    if scenario.strategy != "none":
        kept = f"Postselection keeps {percent(result.p_pass)} of the symbols"
        if gain is None:
            parts.append(f"{kept}.")
        else:
            change = f"{percent(abs(gain))} {'more' if gain >= 0 else 'less'}"
            parts.append(f"{kept}, and gives {change} key than keeping all.")
    return " ".join(parts)


def hardware_settings(inputs: Inputs, test_fraction: float | None) -> dict[str, list[Figure]]:
    """By field: each threshold in use, the amplitude and the share of tests, in all their units."""
    scenario, codes = inputs.scenario, inputs.scenario.adc_sigma
    sigma = inputs.calibration.shot_sigma if codes is None else COUNTS_PER_STEP * codes
    rows = {}
    for name in STRATEGY_THRESHOLDS[scenario.strategy] or ("delta_r",):
        value = getattr(scenario, name)
        if name == "delta_a":
            rows[name] = [Figure("", value, "rad"), Figure("", math.degrees(value), "degrees")]
            continue
        rows[name] = [Figure("", value, "natural"), Figure("", natural_to_snu(value), "SNU")]
        if sigma is not None:
            rows[name].append(Figure("", value * counts_per_natural_unit(sigma), "counts"))
    if scenario.is_soft:
        rings, slices = len(scenario.ring_edges), scenario.slice_count
        counts = {"rings": rings, "slices": slices, "grades": rings * slices}
        rows["rings"] = [Figure("", value, name) for name, value in counts.items()]
    photons = scenario.alpha**2
    rows["alpha"] = [
        Figure("", scenario.alpha, ""),
        Figure("V_A", 2 * photons, "SNU"),
        Figure("", photons, "photons"),
    ]
    if test_fraction is not None:
        rows["test_fraction"] = [Figure("", 100 * test_fraction, "% tests")]
    return rows


def row_title(name: str) -> str:
    """The symbol of a row of `hardware_settings`."""
    return "J×m" if name == "rings" else wording.SYMBOLS[name]


def calibration_text(inputs: Inputs) -> str:
    """Such as "σ = 400 counts, from the form", or nothing."""
    if (codes := inputs.scenario.adc_sigma) is not None:
        return f"σ = {number(codes, 6)} codes. Add dither, with {COUNTS_PER_STEP} counts per code."
    if (sigma := inputs.calibration.shot_sigma) is None:
        return ""
    text, origin = f"σ = {number(sigma, 6)} counts", wording.origin_text(inputs.calibration)
    return f"{text}, {origin}" if origin else text


def settings_lines(inputs: Inputs, test_fraction: float | None) -> list[str]:
    """`hardware_settings` as text, with more digits."""
    return [
        f"{row_title(name)} = "
        + ", ".join(f"{f.before} {number(f.value, 6)} {f.after}".strip() for f in figures)
        for name, figures in hardware_settings(inputs, test_fraction).items()
    ]


def settings_sheet(inputs: Inputs, result: KeyRate | None, notes: Sequence[str]) -> str:
    """The settings as text for the clipboard. `result` is the headline, if it is up to date."""
    scenario = inputs.scenario
    edges = ", ".join(number(edge, 6) for edge in scenario.ring_edges)
    rate = ["No rate has been checked for these settings."]
    if result is not None:
        case = "In the worst case within the ±:" if inputs.tolerances else "For the central values:"
        rate = [case, wording.verdict(result), claim(result)]
    lines = [
        *settings_lines(inputs, result.test_fraction if result else None),
        f"The rings begin at |y| = {edges}, in natural units." if scenario.is_soft else "",
        "The vacuum has variance ½ per quadrature in natural units, and 1 in SNU.",
        calibration_text(inputs),
        f"Inputs: {wording.inputs_text(inputs)}".replace("\N{NO-BREAK SPACE}", " "),
        *rate,
        *notes,
        "For firmware, use Export: it certifies the thresholds as rounded to counts.",
    ]
    return "\n".join(filter(None, lines))
