"""A result and a receiver, laid out as a document that is yet to be verified."""

import math
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.units import counts_per_natural_unit, natural_to_snu
from engine.verify import wording
from engine.verify.balls import precise
from engine.verify.check import observations
from engine.verify.document import (
    FORMAT,
    FORMAT_VERSION,
    Block,
    Distances,
    Document,
    Receiver,
    Result,
    StoredCertificate,
    Tail,
    Thresholds,
    WorstCase,
    alice,
    constellation,
)
from engine.verify.finite import planned_length
from engine.verify.receiver import with_cells
from engine.version import __version__


def assemble(
    result: KeyRate,
    phase_offset: float,
    receiver: Receiver | None = None,
    worst_case: WorstCase | None = None,
) -> Document:
    """`result` is for the thresholds as rounded, and for the worst case if there is one."""
    scenario = result.scenario
    block = block_of(result)
    if block and receiver:
        receiver = with_cells(receiver, scenario.states, phase_offset, block.cells)
    document = Document(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        **stamp(),
        result=Result(**{name: getattr(result, name) for name in Result.model_fields}),
        assumptions=(),
        not_modelled=(),
        warnings=result.warnings,
        inputs=scenario,
        worst_case=worst_case,
        conventions={},
        constellation=constellation(scenario.states, phase_offset),
        thresholds=_thresholds(scenario, receiver),
        receiver=receiver,
        block=block,
        certificate=_proof(result),
    )
    return document.replace(
        result=_within_the_plan(document, block) if block else document.result,
        alice=alice(document.nominal.alpha),
        assumptions=wording.assumptions(document, FORMAT_VERSION),
        not_modelled=wording.not_modelled(document),
        conventions=wording.conventions(document),
    )


def stamp() -> dict[str, Any]:
    """Who writes a file, and when."""
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return {"software": f"qkdgui {__version__}", "created": now}


def block_of(result: KeyRate) -> Block | None:
    """With nothing discarded, the table's score of a discard proves nothing, and 0 is written."""
    scenario, table = result.scenario, result.table
    if not (table and scenario.block_length and result.test_fraction and result.renyi_s):
        return None
    return Block(
        length=scenario.block_length,
        test_fraction=result.test_fraction,
        renyi_s=result.renyi_s,
        epsilon=scenario.epsilon,
        cells=table.cells,
        scores=table.scores.tolist(),
        discarded_score=0.0 if scenario.strategy == "none" else table.discarded_score,
        kept_score=table.kept_score,
    )


def _within_the_plan(document: Document, block: Block) -> Result:
    """Doubles can miss a long block's length by some bits. Any more is left to fail the check."""
    result, inputs = document.result, document.inputs
    with precise():
        planned = planned_length(document, block, observations(document))
    stated = result.key_length or 0
    if not 0 < planned < stated <= planned + math.ceil(1e-11 * block.length):
        return result
    rate = (1 - inputs.pilot_fraction) * planned / block.length
    per_second = rate * inputs.symbol_rate
    return result.replace(key_length=planned, key_rate=rate, bits_per_second=per_second)


def _thresholds(scenario: Scenario, receiver: Receiver | None) -> Thresholds:
    def distances(convert: Callable[[float], float]) -> Distances:
        return Distances(delta_r=convert(scenario.delta_r), delta_c=convert(scenario.delta_c))

    scale = counts_per_natural_unit(receiver.shot_sigma) if receiver else None
    return Thresholds(
        strategy=scenario.strategy,
        delta_a=scenario.delta_a,
        natural=distances(float),
        snu=distances(natural_to_snu),
        counts=distances(lambda y: y * scale) if scale else None,
    )


def _proof(result: KeyRate) -> StoredCertificate | None:
    certificate, table = result.certificate, result.table
    if certificate is None:
        return None
    return StoredCertificate(
        pass_constraint=certificate.pass_constraint,
        multipliers=certificate.multipliers.tolist(),
        factors=certificate.factors.tolist(),
        tail=Tail(mu=table.mu, zeta=table.zeta, u=table.u, t=table.t) if table else None,
        vacuum_factor=table.vacuum_factor if table and result.scenario.vacuum_samples else None,
    )
