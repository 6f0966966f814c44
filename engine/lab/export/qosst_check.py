"""Whether a QOSST copy makes the hardware do what its export certifies."""

import math
from typing import Any

from engine.lab.export import qosst
from engine.lab.export.qosst import QOSST_TABLE, look_up
from engine.lab.export.qosst_notes import (
    RATE_CHANGED,
    VARIANCE,
    VARIANCE_UNCHANGED,
    StoredNotes,
    left_to_the_user,
    read_notes,
    variance_not_set,
)
from engine.model.notices import Notice
from engine.verify.document import Document
from engine.verify.verdict import NotVerifiedError

_NOT_MEASURED = Notice.of("qosst-no-measurement", "no measurement ties it to α")
_NOT_RECORDED = Notice.of("qosst-no-record", "the file does not say what it was set to")


def check_copy(data: dict[str, Any], document: Document) -> tuple[Notice, ...]:
    """Raises `NotVerifiedError`, or returns what is left for the user to see to."""
    if document.constellation.phase_offset != 0:
        raise NotVerifiedError.of("qosst-phase-offset", "QOSST's phase offset is 0")
    for key, value in qosst.settings(document, data).items():
        if (found := look_up(data, key)) != value or isinstance(found, bool):
            template = "{key} is {found:.60}, but {certified} was certified"
            raise NotVerifiedError.of(
                "qosst-setting-differs", template, key=key, found=repr(found), certified=value
            )
    rate = document.nominal.symbol_rate
    if conflict := qosst.dac_conflict(data, rate):
        raise NotVerifiedError.of(conflict.code, "the symbol rate {cause}", cause=conflict)
    notes, user_steps = (
        read_notes(data[QOSST_TABLE], document.format_version),
        left_to_the_user(document),
    )
    if missing := [step for step in user_steps if step.code not in notes.codes]:
        template = f"{QOSST_TABLE}.notes no longer say: {{note}}"
        raise NotVerifiedError.of("qosst-note-missing", template, note=missing[0])
    cause = _why_variance_is_unchecked(data, document, notes)
    unchecked = [variance_not_set(document, cause, is_check=True)] if cause else []
    return *unchecked, *qosst.unknown_dac(data, rate), *user_steps


def _why_variance_is_unchecked(
    data: dict[str, Any], document: Document, notes: StoredNotes
) -> Notice | None:
    """None if the variance gives the certified amplitude. Raises if it gives another."""
    measured = look_up(data, f"{QOSST_TABLE}.measured")
    obstacle = qosst.why_not_scalable(data, RATE_CHANGED in notes.codes)
    if measured is None and VARIANCE_UNCHANGED in notes.codes:
        return obstacle or _NOT_MEASURED
    if measured is None and document.format_version == 1:
        if notes.variance is None:
            return _NOT_RECORDED
        _require_variance(data, notes.variance)
        return obstacle  # Format 1 scaled the variance even where the photons do not follow it.
    _require_variance(data, _scaled(measured, document))
    shape = {key: value for key, value in measured.items() if key not in ("variance", "photons")}
    if shape != qosst.pulse_shape(data):
        template = "the pulses are not those that were measured"
        raise NotVerifiedError.of("qosst-pulses-differ", template)
    if obstacle:
        template = "Alice does not send the certified amplitude: {cause}"
        raise NotVerifiedError.of(obstacle.code, template, cause=obstacle)
    return None


def _scaled(measured: Any, document: Document) -> float:
    variance, photons = look_up(measured, "variance"), look_up(measured, "photons")
    if not all(isinstance(value, float) and 0 < value < math.inf for value in (variance, photons)):
        template = (
            f"{QOSST_TABLE}.measured must give the variance and the photons that were measured"
        )
        raise NotVerifiedError.of("qosst-no-measurement", template)
    return variance * document.nominal.alpha**2 / photons


def _require_variance(data: dict[str, Any], expected: float) -> None:
    found = look_up(data, VARIANCE)
    if not (
        type(found) in (int, float) and expected * (1 - 1e-9) <= found <= expected * (1 + 1e-9)
    ):
        template = VARIANCE + " is {found:.60}, but the certified amplitude needs {expected:.12g}"
        raise NotVerifiedError.of(
            "qosst-variance-differs", template, found=repr(found), expected=expected
        )
