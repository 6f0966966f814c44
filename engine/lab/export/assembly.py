"""A result and a receiver, laid out as a document that is yet to be verified."""

import math
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from typing import Any

from engine.model.defaults import OPTIMISTIC_DEFAULT, optimistic_defaults
from engine.model.requirements import requirements_of
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.units import counts_per_natural_unit, natural_to_snu
from engine.verify import wording
from engine.verify.balls import precise
from engine.verify.check import observations
from engine.verify.claims import assumed_inputs, source_setting
from engine.verify.decoder import decoder_table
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
)
from engine.verify.finite import planned_length
from engine.verify.grades import with_grades
from engine.verify.receiver import with_cells
from engine.verify.thresholds import hardware_region, symbol_layout
from engine.version import __version__


def assemble(
    result: KeyRate,
    phase_offset: float,
    receiver: Receiver | None = None,
    worst_case: WorstCase | None = None,
) -> Document:
    """The document for a `result`, which is for the rounded thresholds and any worst case."""
    scenario = result.scenario
    block = stored_block(result)
    if block and receiver:
        receiver = with_cells(receiver, scenario.states, phase_offset, block.cells)
    document = Document(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        **_stamp(),
        result=Result(**{name: getattr(result, name) for name in Result.model_fields}),
        assumptions=(),
        not_modelled=(),
        warnings=result.warnings,
        notices=result.notices,
        inputs=scenario,
        worst_case=worst_case,
        conventions={},
        constellation=symbol_layout(scenario.states, phase_offset),
        thresholds=_thresholds(scenario, receiver),
        receiver=receiver,
        block=block,
        certificate=stored_certificate(result),
    )
    if block:
        document = document.replace(result=_capped_at_planned_length(document, block))
    return with_default_warnings(in_current_format(document), ())


def in_current_format(document: Document) -> Document:
    """The document in today's format, with all that follows from its inputs and integers."""
    receiver, offset = document.receiver, document.constellation.phase_offset
    with precise():
        decoder = decoder_table(document.nominal, hardware_region(document))
    document = document.replace(
        format_version=FORMAT_VERSION,
        **_stamp(),
        alice=source_setting(document.nominal.alpha),
        receiver=receiver and with_grades(receiver, document.inputs, offset),
        decoder=decoder,
        requirements=[requirement.code for requirement in requirements_of(document.inputs)],
    )
    return document.replace(
        assumptions=wording.assumptions(document, FORMAT_VERSION),
        not_modelled=wording.not_modelled(document),
        conventions=wording.conventions(document),
    )


def with_default_warnings(document: Document, given: Collection[str]) -> Document:
    """With a warning for each optimistic default, or a record that its value was `given`."""
    at_default = assumed_inputs(document.replace(confirmed_defaults=()))
    defaults = optimistic_defaults(
        document.nominal, {*given, *dict(document.inputs).keys() - at_default}
    )
    confirmed = sorted(at_default - {notice.field for notice in defaults})
    # The cost of a vacuum margin takes a solve, so a warning that has it already is kept.
    costs = {
        n.field: n
        for n in document.notices
        if n.code == OPTIMISTIC_DEFAULT and "lost_share" in n.values
    }
    others = [notice for notice in document.notices if notice.code != OPTIMISTIC_DEFAULT]
    warnings = (*others, *(costs.get(notice.field, notice) for notice in defaults))
    return document.replace(confirmed_defaults=confirmed).with_warnings(warnings)


def _stamp() -> dict[str, Any]:
    """The program's version and the time, as the keys of an export."""
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    return {"software": f"qkdgui {__version__}", "created": now}


def stored_block(result: KeyRate) -> Block | None:
    """The result's score table as a file holds it, or None for infinite blocks.

    With nothing discarded, the score of a discard is not proved, so 0 is written for it.
    """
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
        kept_score=None if scenario.is_soft else table.kept_score,
        ring_scores=table.ring_scores if scenario.is_soft else None,
    )


def _capped_at_planned_length(document: Document, block: Block) -> Result:
    """The result, with its key length lowered to the verifier's if only rounding separates them.

    In doubles, a long block's key length can be a few bits too high. A larger excess is left as it
    is, so that the check fails.
    """
    result, inputs = document.result, document.inputs
    with precise():
        planned = planned_length(document, block, observations(document))
    stated = result.key_length or 0
    if not 0 < planned < stated <= planned + math.ceil(1e-11 * block.length):
        return result
    rate = (1 - inputs.pilot_fraction) * planned / block.length
    per_second = rate * inputs.sent_per_second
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


def stored_certificate(result: KeyRate) -> StoredCertificate | None:
    """The result's certificate as a file holds it, or None for the closed form."""
    certificate, table = result.certificate, result.table
    if certificate is None:
        return None
    return StoredCertificate(
        pass_constraint=certificate.pass_constraint,
        multipliers=certificate.multipliers.tolist(),
        factors=certificate.factors.tolist(),
        tail=Tail(mu=table.mu, zeta=table.zeta, u=table.u, t=table.t) if table else None,
        vacuum_factor=table.vacuum_factor
        if table and result.scenario.calibration_samples
        else None,
    )
