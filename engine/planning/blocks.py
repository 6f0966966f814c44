"""Questions about a finite block: how short it may be, and where its key went."""

import contextlib
import math

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.errors import InputError, SolverError
from engine.model.parameters import PARAMETERS
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate
from engine.model.scenario import MAX_BLOCK, MIN_BLOCK, Scenario
from engine.model.search import Search
from engine.model.studies import KeyBudget, ShortestBlock
from engine.planning.limits import Axis, furthest
from engine.planning.stages import in_stages
from engine.proofs.finite.terms import charges
from engine.proofs.inputs import payload, task_of
from engine.proofs.rate import key_rate

_CALIBRATION = (*CALIBRATION_ERRORS.values(), "vacuum_samples")


def _with_length(scenario: Scenario, x: float) -> Scenario:
    """A block of 10⁻ˣ symbols, to three digits."""
    return scenario.replace(block_length=float(f"{10**-x:.3g}"))


#: It resolves 2 % of the length.
_SHORTER = Axis(
    read=lambda scenario: -math.log10(scenario.block_length or MAX_BLOCK),
    moved=_with_length,
    top=-math.log10(MIN_BLOCK),
    stride=lambda _: 1.0,
    resolution=lambda _: 0.01,
)


def shortest_block(
    scenario: Scenario, search: Search | None = None, *, progress: Progress = silent
) -> ShortestBlock:
    """The shortest block with a checked key. Without a search, the scenario's settings are held."""
    found = furthest(scenario, _SHORTER, (-11, -math.log10(MAX_BLOCK)), 0, search, progress)
    length = found.scenario.block_length if found else None
    seconds = length / (payload(scenario) * scenario.symbol_rate) if length else None
    return ShortestBlock(block_length=length, seconds=seconds, result=found)


def _calibration_costs(result: KeyRate, progress: Progress) -> dict[str, float]:
    """What each error costs on top of those before it, with γ and s held."""
    scenario = result.scenario.replace(test_fraction=result.test_fraction, renyi_s=result.renyi_s)
    present = [name for name in _CALIBRATION if getattr(scenario, name)]
    costs, rate = {}, result.lower_bound
    for name, stage in in_stages(present[::-1], progress):
        scenario = scenario.replace(method="newton", **{name: PARAMETERS[name].default})
        without = max(key_rate(scenario, progress=stage).lower_bound, rate)
        costs[name], rate = without - rate, without
    return {name: costs[name] / payload(scenario) for name in present}


def key_budget(result: KeyRate, *, progress: Progress = silent) -> KeyBudget:
    """Where the key of a finite block went, in parts that add up.

    "statistics" is the room that finitely many tests leave to Eve, which is all that the other
    parts do not explain of the distance to infinite blocks.
    """
    scenario, block = result.scenario, task_of(result.scenario).block
    if block is None or result.test_fraction is None:
        raise InputError("block_length", "is needed to say where a block's key went")
    calibration, gamma = _calibration_costs(result, progress), result.test_fraction
    rate, spent = result.lower_bound / payload(scenario), result.p_pass * result.leakage
    amplification, check = (bits / block.length for bits in charges(block, result.renyi_s))
    # Each key symbol's own gain. Tests see more than the moments do, so it can be the higher.
    gain = proved = (rate + sum(calibration.values()) + amplification + check) / (1 - gamma)
    with contextlib.suppress(SolverError):
        infinite = scenario.replace(block_length=None, cutoff="auto", method="newton")
        gain = max(key_rate(infinite, progress=progress).lower_bound / payload(scenario), proved)
    parts = {
        "tests": gamma * gain,
        "statistics": (1 - gamma) * (gain - proved),
        "error correction": spent + check,
        "privacy amplification": amplification,
        "calibration": sum(calibration.values()),
        "pilots": scenario.pilot_fraction * rate,
    }
    return KeyBudget(
        start=gain + spent, parts=parts, calibration=calibration, rate=result.lower_bound
    )
