"""Whether a QOSST copy makes the hardware do what its export certifies."""

import math
from typing import Any

from engine.lab.export import qosst
from engine.lab.export.qosst import QOSST_TABLE, look_up
from engine.lab.export.qosst_notes import (
    RATE_CHANGED,
    SYMBOL_RATE,
    VARIANCE,
    VARIANCE_UNCHANGED,
    StoredNotes,
    left_to_the_user,
    read_notes,
    variance_not_set,
)
from engine.model.notices import Notice
from engine.verify.document import Document
from engine.verify.verdict import NotVerifiedError, require

_NOTES, _MEASURED = f"{QOSST_TABLE}.notes", f"{QOSST_TABLE}.measured"
_NOT_MEASURED = Notice.of("qosst-no-measurement", "no measurement ties it to α")
_NOT_RECORDED = Notice.of("qosst-no-record", "the file does not say what it was set to")


def check_copy(data: dict[str, Any], document: Document) -> tuple[Notice, ...]:
    """Raises `NotVerifiedError`, or returns warnings of what the user still has to do."""
    if document.constellation.phase_offset != 0:
        raise NotVerifiedError.of(
            "qosst-phase-offset",
            "QOSST's phase offset is 0, but {certified:g} rad was certified",
            "constellation.phase_offset",
            certified=document.constellation.phase_offset,
        )
    for key, value in qosst.settings(document, data).items():
        require(
            qosst.holds(data, key, value),
            "{key} is {found!r:.60}, but {certified} was certified",
            "qosst-setting-differs",
            key,
            key=key,
            found=look_up(data, key),
            certified=value,
        )
    rate = document.nominal.symbol_rate
    if conflict := qosst.dac_conflict(data, rate):
        template = "the symbol rate {cause}"
        raise NotVerifiedError.of(conflict.code, template, SYMBOL_RATE, cause=conflict)
    notes = read_notes(data[QOSST_TABLE], document.format_version)
    user_steps = left_to_the_user(document)
    for step in user_steps:
        template = _NOTES + " no longer say: {note}"
        require(step.code in notes.codes, template, "qosst-note-missing", _NOTES, note=step)
    cause = _why_variance_is_unchecked(data, document, notes)
    unchecked = [variance_not_set(document, cause, is_check=True)] if cause else []
    return *unchecked, *qosst.unknown_dac(data, rate), *user_steps


def _why_variance_is_unchecked(
    data: dict[str, Any], document: Document, notes: StoredNotes
) -> Notice | None:
    """None if the variance gives the certified amplitude. Raises if it gives another."""
    measured = look_up(data, _MEASURED)
    obstacle = qosst.why_not_scalable(data, RATE_CHANGED in notes.codes)
    if measured is None and VARIANCE_UNCHANGED in notes.codes:
        return obstacle or _NOT_MEASURED
    if measured is None and document.format_version == 1:
        if notes.variance is None:
            return _NOT_RECORDED
        _require_variance(data, notes.variance)
        return obstacle  # Format 1 scaled the variance even where the photons do not follow it.
    _require_variance(data, _scaled_variance(measured, document))
    shape = {key: value for key, value in measured.items() if key not in ("variance", "photons")}
    require(
        shape == qosst.pulse_shape(data),
        "the pulses are not those that were measured",
        "qosst-pulses-differ",
        _MEASURED,
        measured=shape,
        found=qosst.pulse_shape(data),
    )
    if obstacle:
        template = "Alice does not send the certified amplitude: {cause}"
        raise NotVerifiedError.of(obstacle.code, template, cause=obstacle)
    return None


def _scaled_variance(measured: Any, document: Document) -> float:
    """The variance that gives the certified amplitude, from the measurement that was recorded."""
    variance, photons = look_up(measured, "variance"), look_up(measured, "photons")
    require(
        all(isinstance(value, float) and 0 < value < math.inf for value in (variance, photons)),
        _MEASURED + " must give the variance and the photons that were measured",
        "qosst-no-measurement",
        _MEASURED,
    )
    return variance * document.nominal.alpha**2 / photons


def _require_variance(data: dict[str, Any], expected: float) -> None:
    found = look_up(data, VARIANCE)
    require(
        type(found) in (int, float) and expected * (1 - 1e-9) <= found <= expected * (1 + 1e-9),
        VARIANCE + " is {found!r:.60}, but the certified amplitude needs {expected:.12g}",
        "qosst-variance-differs",
        VARIANCE,
        found=found,
        expected=expected,
    )
