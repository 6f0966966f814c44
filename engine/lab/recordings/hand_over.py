"""What an estimate changes in a project that already has values, ± and a vacuum margin."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from engine.lab.recordings.link_estimate import Estimate
from engine.model.scenario import Scenario


@dataclass(frozen=True)
class HandOver:
    """Scenario values and their ±, with σ for the project's calibration."""

    values: dict[str, Any]
    tolerances: dict[str, float]
    #: None if the receiver has no such grid, or if `adc_sigma` takes its place.
    shot_sigma: float | None
    #: The ± and the margin that the user has entered, where they are above the estimate's.
    larger: dict[str, float]


def hand_over(
    estimate: Estimate,
    scenario: Scenario,
    entered: Mapping[str, float],
    *,
    calibration: str = "fixed",
    decides_on_codes: bool = False,
    replace_larger: bool = False,
) -> HandOver:
    """The values, ± and σ that the project takes from `estimate`.

    `entered` holds the user's ± by their fields, and the `vacuum_margin`. The estimate's ± are
    purely statistical, and the user's may cover more. So the larger of the two stays, unless
    `replace_larger` is set.
    """
    values, tolerances = estimate.inputs(scenario)
    values.pop("vacuum_samples", None)
    values |= estimate.block_inputs(calibration)
    found = tolerances | {"vacuum_margin": values.pop("vacuum_margin", 0.0)}
    larger = {name: entered[name] for name in found if entered.get(name, 0) > found[name]}
    tolerances = found if replace_larger else found | larger
    if (margin := tolerances.pop("vacuum_margin")) != entered.get("vacuum_margin", 0):
        values["vacuum_margin"] = margin
    if estimate.adc_sigma and (decides_on_codes or scenario.adc_sigma):
        values["adc_sigma"] = estimate.adc_sigma if decides_on_codes else None
    is_dithered = values.get("adc_sigma", scenario.adc_sigma) is not None
    return HandOver(values, tolerances, None if is_dithered else estimate.sigma_in_counts, larger)
