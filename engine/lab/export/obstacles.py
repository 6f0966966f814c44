"""Why settings cannot be exported, and what would help."""

from engine.lab.export.assembly import stored_block
from engine.lab.export.hardware import Hardware, resolved_hardware, rounded_to_grid
from engine.model.errors import InputError, RefusedError
from engine.model.notices import Notice
from engine.model.result import KeyRate
from engine.model.scenario import COUNTS_PER_STEP, Scenario
from engine.verify.grid import MAX_SHIFT, TOO_COARSE, Grids
from engine.verify.value_types import MAX_SHOT_SIGMA

#: With fewer noise photons, the solver works at a floor, and its state is not the link's.
_LEAST_NOISE = 1e-9
#: An export solves again for the rounded thresholds, which moves the grid's shift by a little.
_FORECAST_MARGIN = 0.98
_DITHER = (
    "If the receiver decides directly on a converter's codes, give its σ as {@adc_sigma} in place"
    " of {@shot_sigma}, and the key map adds dither."
)


class ExportRefusedError(RefusedError):
    """No file was written. `notice` says why."""

    def __str__(self) -> str:
        return f"nothing was exported: {self.notice}"


def refuse_insecure(scenario: Scenario) -> None:
    """Refuse at once what no amount of solving could make exportable."""
    if not scenario.traits.is_secure:
        raise ExportRefusedError.of(
            "no-security-bound",
            "the {accounting} accounting is no security bound; use certified",
            "accounting",
            accounting=scenario.accounting,
        )


def export_obstacle(result: KeyRate, hardware: Hardware) -> Notice | None:
    """Why the export of a result that has key would be refused, without solving again.

    With `adc_sigma`, the hardware's σ is ignored.
    """
    scenario = result.scenario
    if not result.has_secure_key:
        return None
    if result.certificate and scenario.traits.assumes_cutoff and _is_nearly_noiseless(scenario):
        return noise_advice(scenario)
    sigma = None if scenario.adc_sigma else hardware.shot_sigma
    hardware = resolved_hardware(hardware.replace(shot_sigma=sigma), scenario)
    try:
        receiver = rounded_to_grid(scenario, hardware)[1]
    except InputError as error:
        return error.notice
    if receiver is None:
        return None
    grids = _grids(result, hardware)
    shift = grids.shift(grids.with_rules(receiver))
    if shift.size <= _FORECAST_MARGIN * MAX_SHIFT:
        return None
    remedy = (
        "The key is too small even for the grid of the dither." if scenario.adc_sigma else _DITHER
    )
    return Notice.of(
        TOO_COARSE,
        "The export would be refused: the grid of counts moves the key or the pass rate by "
        "{shift:percent}, where {allowed:percent} is allowed. " + remedy,
        field="shot_sigma",
        shift=shift.size,
        allowed=MAX_SHIFT,
        **_dither_values(scenario, receiver.shot_sigma),
    )


def _grids(result: KeyRate, hardware: Hardware) -> Grids:
    offset = hardware.phase_offset or 0.0
    return Grids(result.scenario, offset, stored_block(result), result.key_rate)


def _dither_values(scenario: Scenario, shot_sigma: float) -> dict[str, float]:
    """The `adc_sigma` to offer as a remedy, if dither is off and its finer grid would fit."""
    is_possible = not scenario.adc_sigma and shot_sigma * COUNTS_PER_STEP <= 0.998 * MAX_SHOT_SIGMA
    return {"adc_sigma": shot_sigma} if is_possible else {}


def too_coarse(cause: Notice, result: KeyRate, hardware: Hardware) -> Notice:
    """`cause`, followed by the remedies. None suggests a σ that the receiver does not have."""
    scenario, sigma = result.scenario, hardware.shot_sigma or 0.0
    values, enough = (
        _dither_values(scenario, sigma),
        _grids(result, hardware).sufficient_sigma(sigma),
    )
    remedies = [_DITHER] if values else []
    if enough is None:
        remedies = ["The key is so small that no grid that fits 32 bits would do."]
    elif scenario.adc_sigma:
        values["enough_codes"] = enough / COUNTS_PER_STEP
        remedies.append(
            "The key is too small even for the grid of the dither. It needs more gain before the "
            "converter, or a converter with more bits: {enough_codes:g} codes per σ would do."
        )
    else:
        values["enough_counts"] = enough
        remedies.append(
            "If your signal processing can keep more digits of its samples, {enough_counts} counts "
            "per σ would do. Multiplying whole counts does not make their grid finer."
        )
    template = " ".join((cause.template + ".", *remedies))
    return Notice(TOO_COARSE, "shot_sigma", {**cause.values, **values}, template)


def no_key(result: KeyRate, is_worst_case: bool) -> Notice:
    """Why a result without a secure key is refused, followed by the result's warnings."""
    causes = {f"cause_{k}": notice for k, notice in enumerate(result.notices)}
    more = "".join(f" {{{name}}}" for name in causes)
    if not result.is_secure_bound:
        return Notice("no-security-bound", None, causes, "the result is no security bound." + more)
    where = " in the worst case" if is_worst_case else ""
    template = "there is no key" + where + " (the bound is {bound:.3g} bit/symbol)." + more
    values = {"bound": result.lower_bound, "is_worst_case": is_worst_case, **causes}
    return Notice("no-key", None, values, template)


def _is_nearly_noiseless(scenario: Scenario) -> bool:
    """Whether the recheck is known to find no state with so little noise."""
    return scenario.detector == "trusted" and not scenario.adc_sigma and 0 < scenario.xi < 1e-12


def noise_advice(scenario: Scenario) -> Notice | None:
    """The remedy, if a failed recheck may be due to a tiny ξ."""
    least = 2 * _LEAST_NOISE / scenario.transmittance
    if not 0 < scenario.xi < least:
        return None
    return Notice.of(
        "noise-too-small",
        "The recheck cannot resolve so small a ξ. Export for ξ = {least:.0e}, which also covers the"
        " smaller value, or with the cutoff-free accounting",
        field="xi",
        least=least,
    )
