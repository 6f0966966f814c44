"""Where the key went: from ideal reconciliation down to the result, in parts that add up."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.errors import InputError, SolverError
from engine.model.parameters import MEASURED
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.studies import KeyBudget
from engine.planning.blocks import with_infinite_blocks
from engine.planning.stages import at_stage, in_stages
from engine.proofs.finite.terms import charges
from engine.proofs.inputs import decoder_of, payload, task_of
from engine.proofs.proof import FiniteBlock
from engine.proofs.rate import key_rate

_CALIBRATION = (*CALIBRATION_ERRORS.values(), "vacuum_margin", "vacuum_samples")
#: So many vacuum samples that their statistical error costs nothing.
_AMPLE_SAMPLES = 10**18
#: A cause, and the values that remove it.
_Removal = tuple[str, dict[str, Any]]
#: A loss below this, in bits per symbol, is a rounding error.
_ROUNDING_ERROR = 1e-14


def _receiver_removals(scenario: Scenario) -> Iterator[_Removal]:
    if scenario.calibration_samples:
        exact = None if scenario.calibration == "fixed" else _AMPLE_SAMPLES
        yield "vacuum_samples", {"vacuum_samples": exact}
    for name in ("vacuum_margin", *reversed(CALIBRATION_ERRORS.values())):
        if getattr(scenario, name):
            yield name, {name: 0}
    if scenario.adc_sigma:
        yield "adc_sigma", {"adc_sigma": None}


def _corner_removals(corner: Scenario, measured: Scenario) -> Iterator[_Removal]:
    for name in MEASURED:
        if getattr(corner, name) != getattr(measured, name):
            yield f"{name}_pm", {name: getattr(measured, name)}


def _costs_of(
    result: KeyRate, removals: list[_Removal], progress: Progress
) -> tuple[dict[str, float], KeyRate]:
    """Remove the causes one after another: what each removal gains, and the final result.

    Gains are in bits per symbol, pilots not counted. γ and s are held, if they gave key.
    """
    scenario = result.scenario.replace(method="newton")
    if result.lower_bound > 0:
        scenario = scenario.replace(test_fraction=result.test_fraction, renyi_s=result.renyi_s)
    costs, rate = {}, result.lower_bound
    for (cause, values), stage in in_stages(removals, progress):
        result = key_rate(scenario := scenario.replace(**values), progress=stage)
        without = max(result.lower_bound, rate)
        costs[cause], rate = (without - rate) / payload(scenario), without
    return costs, result.replace(lower_bound=rate)


def _block_losses(
    result: KeyRate, block: FiniteBlock | None, infinite_rate: float
) -> tuple[float, dict[str, float]]:
    """The key per symbol of infinite blocks, and what this block loses of it, by cause."""
    rate = result.lower_bound / payload(result.scenario)
    if block is None or (gamma := result.test_fraction) is None:
        return rate, dict.fromkeys(("tests", "statistics", "amplification", "check"), 0.0)
    amplification, check = (bits / block.length for bits in charges(block, result.renyi_s))
    proved = (rate + amplification + check) / (1 - gamma)
    # Tests see more than the moments do, so the block's own figure can be the higher one.
    gain = max(infinite_rate / payload(result.scenario), proved)
    return gain, {
        "tests": gamma * gain,
        "statistics": (1 - gamma) * (gain - proved),
        "amplification": amplification,
        "check": check,
    }


def _reconciliation_losses(result: KeyRate) -> dict[str, float]:
    """What error correction discloses beyond H(Z|X), in bits per symbol, pilots not counted."""
    scenario = result.scenario
    raw_bits, capacity = math.log2(scenario.states), decoder_of(scenario).capacity
    code_rate = (1 - result.leakage / raw_bits) / (1 - scenario.frame_error_rate)
    per_raw_bit = {
        "beta": (1 - scenario.beta) * capacity,
        "code_rate": scenario.beta * capacity - code_rate if scenario.code_rate else 0.0,
        "frame_error_rate": scenario.frame_error_rate * code_rate,
    }
    return {cause: result.p_pass * raw_bits * share for cause, share in per_raw_bit.items()}


def _time_losses(result: KeyRate) -> dict[str, float]:
    """What the time for pilots and for vacuum samples takes of the key."""
    scenario = result.scenario
    return {
        "pilot_fraction": scenario.pilot_fraction * result.key_rate / payload(scenario),
        "vacuum_time": result.key_rate * scenario.vacuum_time_share,
    }


def where_key_went(
    result: KeyRate, measured: Scenario | None = None, *, progress: Progress = silent
) -> KeyBudget:
    """`key_budget`, also for infinite blocks, and for a worst case around `measured`."""
    scenario, last_stage = result.scenario, at_stage(progress, 2, 3)

    @cache
    def infinite_rate(link: Scenario) -> float:
        with contextlib.suppress(SolverError):
            if link.block_length:
                return key_rate(with_infinite_blocks(link), progress=last_stage).lower_bound
        return -math.inf

    # `exact` has no calibration errors, and `central` also has the central measured values.
    receiver, exact = _costs_of(result, [*_receiver_removals(scenario)], at_stage(progress, 0, 3))
    removals = list(_corner_removals(scenario, measured or scenario))
    corner, central = _costs_of(exact, removals, at_stage(progress, 1, 3))

    finite_block = task_of(scenario).block  # Vacuum samples take a share of ε from the hashing.
    gain, block = _block_losses(exact, finite_block, infinite_rate(exact.scenario))
    calibration = {name: receiver[name] for name in _CALIBRATION if name in receiver}
    leak = result.p_pass * result.leakage
    parts = {
        "tests": block["tests"],
        "statistics": block["statistics"],
        "error correction": leak + block["check"],
        "privacy amplification": block["amplification"],
        "calibration": sum(calibration.values()),
        **({"dither": receiver["adc_sigma"]} if scenario.adc_sigma else {}),
        "pilots": scenario.pilot_fraction * result.lower_bound / payload(scenario),
    }

    central_gain, block = _block_losses(central, finite_block, infinite_rate(central.scenario))
    block["hashing"] = block.pop("amplification") + block.pop("check")
    reconciliation, losses = _reconciliation_losses(central), defaultdict[str, float](float)
    ideal = central_gain + sum(reconciliation.values())
    for group in (reconciliation, block, corner, receiver, _time_losses(result)):
        for cause, bits in group.items():
            losses[cause] += bits
    return KeyBudget(
        start=gain + leak,
        parts=parts,
        calibration=calibration,
        rate=result.lower_bound,
        ideal=ideal,
        losses={cause: bits for cause, bits in losses.items() if abs(bits) > _ROUNDING_ERROR},
        net=ideal - sum(losses.values()),
    )


def key_budget(result: KeyRate, *, progress: Progress = silent) -> KeyBudget:
    """Where the key of a finite block went, in parts that add up.

    "statistics" is the penalty for estimating from a finite sample: all of the distance to
    infinite blocks that the other parts do not explain.

    Args:
        result: A result with a block length.
        progress: Receives a `Tick` as parts finish.

    >>> budget = key_budget(key_rate(Scenario(length_km=25, xi=0.01, block_length=1e9)))
    >>> abs(budget.ideal - sum(budget.losses.values()) - budget.rate) < 1e-12
    True
    """
    if result.scenario.block_length is None or result.test_fraction is None:
        template = "is needed to say where a block's key went"
        raise InputError.of("missing-value", template, "block_length")
    return where_key_went(result, progress=progress)
