"""From a scenario to a verified document: round the thresholds, certify them, recheck."""

import math
from collections.abc import Collection, Mapping

from engine.lab.export.assembly import assemble, block_of, stamp
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.defaults import optimistic_defaults
from engine.model.errors import RefusedError
from engine.model.progress import Progress, silent
from engine.model.record import Record
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.verify import wording
from engine.verify.balls import precise
from engine.verify.check import observations, verify
from engine.verify.document import MAX_SHOT_SIGMA, Document, PhaseOffset, ShotSigma, WorstCase
from engine.verify.grid import CoarseGridError, Grids
from engine.verify.moments import require_fair_cutoff
from engine.verify.receiver import as_rounded, round_thresholds
from engine.verify.verdict import NotVerifiedError

#: With fewer noise photons, the solver works at a floor, and its state is not the link's.
_LEAST_NOISE = 1e-9
#: Opens the warning of an export that leaves a known ± aside.
CENTRAL_ONLY = "For the central values only."


class Hardware(Record):
    """What an export needs to know about the receiver."""

    #: In counts. Without it, the thresholds are not rounded and there is no integer rule.
    shot_sigma: ShotSigma | None = None
    #: The angle of symbol 0, in radians. None is π/N.
    phase_offset: PhaseOffset | None = None

    @classmethod
    def of(cls, document: Document) -> "Hardware":
        """The receiver that a document was made for."""
        shot_sigma = document.receiver.shot_sigma if document.receiver else None
        return cls(shot_sigma=shot_sigma, phase_offset=document.constellation.phase_offset)


def refuse_insecure(scenario: Scenario) -> None:
    """Refuse at once what no amount of solving could make exportable."""
    if not scenario.traits.is_secure:
        raise _refusal(f"the {scenario.accounting} accounting is no security bound; use certified")


def certify(
    scenario: Scenario,
    hardware: Hardware | None = None,
    *,
    tolerances: Mapping[str, float] | None = None,
    simulated: bool = False,
    given: Collection[str] | None = None,
    earlier: Document | None = None,
    progress: Progress = silent,
) -> Document:
    """The document for the thresholds as rounded, in the worst case within `tolerances`.

    `given` names the fields that were not left at their defaults; unless stated, it is those that
    the scenario was made with. A score table in `earlier` is kept if it is for the same request.
    Raises `RefusedError` without a secure key, and for too coarse a grid of counts.
    """
    from engine.planning.tolerance import calibrated

    refuse_insecure(scenario)
    defaults = optimistic_defaults(scenario, scenario.model_fields_set if given is None else given)
    scenario, corners = calibrated(scenario, tolerances or {})
    hardware = hardware or Hardware()
    if hardware.phase_offset is None:
        hardware = hardware.replace(phase_offset=math.pi / scenario.states)
    document = _kept(earlier, scenario, corners, hardware, progress)
    document = document or _verified(scenario, corners, hardware, progress)
    origin: tuple[str, ...] = (wording.SIMULATED,) if simulated else ()
    if earlier is not None and document.worst_case is None:
        origin += tuple(warning for warning in earlier.warnings if warning.startswith(CENTRAL_ONLY))
    warnings = dict.fromkeys(origin + document.warnings + tuple(map(str, defaults)))
    return document.replace(simulated=simulated, warnings=tuple(warnings))


def _verified(
    scenario: Scenario, corners: dict[str, float], hardware: Hardware, progress: Progress
) -> Document:
    sigma, offset = hardware.shot_sigma, hardware.phase_offset or 0.0
    receiver = None if sigma is None else round_thresholds(scenario, sigma, offset)
    rounded = as_rounded(scenario, receiver) if receiver else scenario
    case = _worst_case(scenario, corners)
    result = _settled(rounded, corners, progress)
    try:
        if result.has_secure_key:
            document = assemble(result, offset, receiver, case)
            verify(document, progress=progress)
            return document
        complaint = (
            f"on the grid of {sigma or 0:g} counts per σ, the rounded thresholds leave no key"
        )
    except CoarseGridError as error:
        complaint = error.reason
    except NotVerifiedError as error:
        raise _refusal(
            f"the recheck failed: {error.reason}{_noise_advice(result.scenario)}"
        ) from None
    exact = result if rounded == scenario else _settled(scenario, corners, progress)
    if sigma is None or not exact.has_secure_key:
        raise _refusal(_why_not(exact, case is not None))
    raise _refusal(f"{complaint}. {_grid_advice(exact, offset, sigma)}")


def _kept(
    earlier: Document | None,
    scenario: Scenario,
    corners: dict[str, float],
    hardware: Hardware,
    progress: Progress,
) -> Document | None:
    """A table is fixed before its block, so another format of an export must hold the same one."""
    if earlier is None or earlier.block is None or Hardware.of(earlier) != hardware:
        return None
    same = earlier.nominal.replace(method=scenario.method) == scenario
    if not same or earlier.worst_case != _worst_case(scenario, corners):
        return None
    try:
        verify(earlier, progress=progress)
    except NotVerifiedError:
        return None
    renewed = (wording.SIMULATED, *map(str, optimistic_defaults(scenario, ())))
    return earlier.replace(**stamp(), warnings=[w for w in earlier.warnings if w not in renewed])


def _worst_case(scenario: Scenario, corners: dict[str, float]) -> WorstCase | None:
    covered = {name: getattr(scenario, field) for name, field in CALIBRATION_ERRORS.items()}
    widths = {name: width for name, width in sorted((covered | corners).items()) if width}
    central = {name: getattr(scenario, name) for name in widths}
    return WorstCase(central=central, plus_minus=widths) if widths else None


def _settled(scenario: Scenario, corners: dict[str, float], progress: Progress) -> KeyRate:
    """The worst case, at the automatic cutoff where a fixed one has not settled."""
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
    warning = (
        f"The cutoff {scenario.cutoff} overstates the key ({result.lower_bound:.6g} bit/symbol "
        f"against {settled.lower_bound:.6g}), so the automatic cutoff was used."
    )
    return settled.replace(warnings=(warning, *settled.warnings))


def _refuse_plainly_small(result: KeyRate, cutoff: int) -> None:
    try:
        with precise():
            require_fair_cutoff(observations(assemble(result, 0.0)).link, cutoff)
    except NotVerifiedError as error:
        raise _refusal(f"the result is no security bound: {error.reason}. Use auto.") from None


def _why_not(result: KeyRate, is_worst_case: bool) -> str:
    if not result.is_secure_bound:
        return " ".join(("the result is no security bound.", *result.warnings))
    where = " in the worst case" if is_worst_case else ""
    reason = f"there is no key{where} (the bound is {result.lower_bound:.3g} bit/symbol)"
    return ". ".join((reason, *result.warnings))


def _noise_advice(scenario: Scenario) -> str:
    least = 2 * _LEAST_NOISE / scenario.transmittance
    if not 0 < scenario.xi < least:
        return ""
    return (
        f". So small a ξ is beyond the recheck; export for ξ = {least:.0e}, which covers it, or"
        " with the cutoff-free accounting"
    )


def _grid_advice(result: KeyRate, phase_offset: float, too_few: float) -> str:
    grids = Grids(result.scenario, phase_offset, block_of(result), result.key_rate)
    enough = grids.enough(too_few)
    if enough is None:
        return f"The key is so small that no grid up to {MAX_SHOT_SIGMA:g} counts per σ would do."
    return (
        f"{enough} counts per σ would do (--shot-sigma {enough}). Keep more digits of the samples,"
        " or dither them; multiplying whole counts does not make their grid finer."
    )


def _refusal(reason: str) -> RefusedError:
    return RefusedError(f"nothing was exported: {reason}")
