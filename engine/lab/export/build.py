"""From a scenario to a verified document: round the thresholds, certify them, recheck."""

from collections.abc import Collection, Iterable, Mapping

from engine.lab.export.assembly import assemble, in_current_format, with_default_warnings
from engine.lab.export.hardware import Hardware, resolved_hardware, rounded_to_grid
from engine.lab.export.obstacles import (
    ExportRefusedError,
    no_key,
    noise_advice,
    refuse_insecure,
    too_coarse,
)
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.defaults import OPTIMISTIC_DEFAULT
from engine.model.notices import Notice
from engine.model.progress import Progress, silent
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.verify.balls import precise
from engine.verify.check import observations, verify
from engine.verify.document import Document, WorstCase
from engine.verify.grid import TOO_COARSE, CoarseGridError
from engine.verify.moments import require_plausible_cutoff
from engine.verify.verdict import NotVerifiedError
from engine.verify.versions import CENTRAL_ONLY, SIMULATED

#: The value that marks a warning about the measurements, which later exports inherit.
FROM_MEASUREMENT = "from_measurement"
_CALIBRATION_WITHOUT_SIGMA = Notice.of(
    "no-shot-sigma",
    "This export cannot size a block: each block's vacuum is measured in counts, and it has no σ "
    "to give them a unit. Export again with {@shot_sigma} or {@adc_sigma} before you record any.",
    field="shot_sigma",
)


def certify(
    scenario: Scenario,
    hardware: Hardware | None = None,
    *,
    tolerances: Mapping[str, float] | None = None,
    simulated: bool = False,
    given: Collection[str] | None = None,
    earlier: Document | None = None,
    notices: Iterable[Notice] = (),
    progress: Progress = silent,
) -> Document:
    """Round the thresholds to the receiver's integers, prove the rate for them, and recheck it.

    Args:
        scenario: The link and the settings. Nothing in it is optimised.
        hardware: The receiver's σ in counts, and its phase offset in radians.
        tolerances: The ± of measured values, by name and in their units. The worst case is taken.
        simulated: Whether the values come from simulated data, which the file then says.
        given: The fields that were not left at their defaults. Unless stated, it is those that the
            scenario was made with.
        earlier: An export whose score table is kept if it is for the same request.
        notices: Warnings about the measurements, such as an estimate's, for the file to carry.
        progress: Called with each step. It may raise to stop the work.

    Returns:
        The verified export, for `render`. Its `result.key_rate` is in bits per sent symbol.

    Raises:
        RefusedError: Without a secure key, and for too coarse a grid of counts.

    >>> from engine import Scenario
    >>> link = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
    >>> document = certify(link, Hardware(shot_sigma=400))
    >>> round(document.result.key_rate, 4), document.receiver.min_radius_squared
    (0.0321, 96800)
    """
    from engine.planning.corners import calibrated

    refuse_insecure(scenario)
    given = scenario.model_fields_set if given is None else given
    scenario, corners = calibrated(scenario, tolerances or {})
    hardware = resolved_hardware(hardware or Hardware(), scenario)
    document = _reused_export(earlier, scenario, corners, hardware, progress)
    document = document or _solved_and_verified(scenario, corners, hardware, progress)
    of_inputs = [SIMULATED] if simulated else []
    of_inputs += (
        Notice(n.code, n.field, {**n.values, FROM_MEASUREMENT: True}, n.template)
        for n in notices
        if n.code not in (SIMULATED.code, OPTIMISTIC_DEFAULT)
    )
    of_inputs += (
        notice
        for notice in (earlier.notices if earlier else ())
        if notice.values.get(FROM_MEASUREMENT)
        or (notice.code == CENTRAL_ONLY and document.worst_case is None)
    )
    of_result = [notice for notice in document.notices if notice.code != SIMULATED.code]
    return with_default_warnings(
        document.replace(simulated=simulated).with_warnings(of_inputs + of_result), given
    )


def _solved_and_verified(
    scenario: Scenario, corners: dict[str, float], hardware: Hardware, progress: Progress
) -> Document:
    """Raises `ExportRefusedError`, with the cause and any remedy, if there is no such document."""
    from engine.planning.advice import margin_notice

    rounded, receiver = rounded_to_grid(scenario, hardware)
    case = _worst_case(scenario, corners)
    result = _converged_rate(rounded, corners, progress)
    try:
        if result.has_secure_key:
            document = assemble(result, hardware.phase_offset or 0.0, receiver, case)
            verify(document, progress=progress)
            notices = [*result.notices, margin_notice(result, progress=progress)]
            if scenario.calibration == "each-block" and receiver is None:
                notices.append(_CALIBRATION_WITHOUT_SIGMA)
            return document.with_warnings(filter(None, notices))
        template = "on the grid of {shot_sigma:g} counts per σ, the rounded thresholds leave no key"
        cause = Notice.of(TOO_COARSE, template, shot_sigma=hardware.shot_sigma or 0)
    except CoarseGridError as error:
        cause = error.notice
    except NotVerifiedError as error:
        advice = noise_advice(result.scenario)
        template = "the recheck failed: {cause}" + (". {advice}" if advice else "")
        raise ExportRefusedError.of(
            "recheck-failed", template, cause=error.notice, advice=advice
        ) from None
    # Only if the thresholds give key before rounding is the grid to blame.
    is_exact = result.has_secure_key or rounded == scenario
    exact = result if is_exact else _converged_rate(scenario, corners, progress)
    if not exact.has_secure_key:
        raise ExportRefusedError(_why_no_key(exact, scenario, corners, progress))
    raise ExportRefusedError(too_coarse(cause, exact, hardware))


def _why_no_key(
    result: KeyRate, measured: Scenario, corners: dict[str, float], progress: Progress
) -> Notice:
    """The refusal, with the likeliest single change that would give key, if there is one."""
    from engine.planning.remedies import ways_to_key

    if result.is_secure_bound:
        remedy = next(ways_to_key(result, measured, corners, progress=progress), None)
        result = result.with_notices(remedy.notice) if remedy else result
    return no_key(result, _worst_case(measured, corners) is not None)


def _reused_export(
    earlier: Document | None,
    scenario: Scenario,
    corners: dict[str, float],
    hardware: Hardware,
    progress: Progress,
) -> Document | None:
    """The earlier export in today's format, if it has a block and is for the same request.

    A score table is fixed before its block, so every format of an export must hold the same one.
    """
    if earlier is None or earlier.block is None or Hardware.of(earlier) != hardware:
        return None
    same_inputs = earlier.nominal.replace(method=scenario.method) == scenario
    if not same_inputs or earlier.worst_case != _worst_case(scenario, corners):
        return None
    try:
        document = with_default_warnings(in_current_format(earlier), ())
        verify(document, progress=progress)
    except NotVerifiedError:
        return None
    return document


def _worst_case(scenario: Scenario, corners: dict[str, float]) -> WorstCase | None:
    covered = {name: getattr(scenario, field) for name, field in CALIBRATION_ERRORS.items()}
    widths = {name: width for name, width in sorted((covered | corners).items()) if width}
    central = {name: getattr(scenario, name) for name in widths}
    return WorstCase(central=central, plus_minus=widths) if widths else None


def _converged_rate(scenario: Scenario, corners: dict[str, float], progress: Progress) -> KeyRate:
    """The worst case's rate. A fixed cutoff that has not converged gives way to `auto`."""
    from engine.planning.tolerance import worst_case
    from engine.proofs.rate import key_rate

    def bound(point: Scenario) -> KeyRate:
        if corners:
            return worst_case(point, corners, progress=progress)
        return key_rate(point, progress=progress)

    result = bound(scenario)
    if result.is_secure_bound or scenario.cutoff == "auto":
        return result
    _refuse_plainly_small(result, scenario.cutoff)
    settled = bound(scenario.replace(cutoff="auto", method="newton"))
    replaced = Notice.of(
        "cutoff-replaced",
        "The cutoff {cutoff} overstates the key ({fixed:.6g} bit/symbol against {settled:.6g}), so "
        "the automatic cutoff was used.",
        field="cutoff",
        cutoff=scenario.cutoff,
        fixed=result.lower_bound,
        settled=settled.lower_bound,
    )
    return settled.replace(notices=(replaced, *settled.notices))


def _refuse_plainly_small(result: KeyRate, cutoff: int) -> None:
    try:
        with precise():
            require_plausible_cutoff(observations(assemble(result, 0.0)).link, cutoff)
    except NotVerifiedError as error:
        template = "the result is no security bound: {cause}. Use auto."
        raise ExportRefusedError.of(
            error.notice.code, template, "cutoff", cause=error.notice
        ) from None
