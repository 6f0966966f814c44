"""What a recording says about the link, and how that becomes the inputs of a key rate."""

import dataclasses
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.lab.recordings.code_grid import COARSE_STEP, is_decimal_rounding
from engine.lab.recordings.level_profile import LevelProfile
from engine.lab.recordings.provenance import Reading
from engine.lab.recordings.spectrum import Spectrum
from engine.model.errors import InputError, RefusedError, with_field
from engine.model.figures import rounded_up, to_error, with_error
from engine.model.notices import Notice, notice_keys
from engine.model.parameters import PARAMETERS
from engine.model.scenario import MIN_BLOCK, Scenario
from engine.model.units import CONVENTIONS, CONVENTIONS_TEXT

#: The fields of `Estimate` that are intervals, with their labels.
QUANTITIES = {
    "transmittance": "Channel transmittance η",
    "xi": "Excess noise ξ at the input (SNU)",
    "nu_el": "Electronic noise ν_el (SNU)",
    "fourth_moment": "Fourth moment κ (Gaussian: 2)",
    "phase": "Phase (rad)",
    "shot_sigma": "Shot noise σ (raw units)",
}


def standard_errors(confidence: float) -> float:
    """The half-width of a two-sided normal interval, in standard errors: 1.96 for 0.95."""
    return NormalDist().inv_cdf((1 + confidence) / 2)


@dataclass(frozen=True)
class Interval:
    """An estimate and its confidence interval."""

    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, reach: float) -> "Interval":
        """value ± reach."""
        return cls(value, value - reach, value + reach)

    def as_text(self) -> tuple[str, str]:
        """The value with its ±, and the interval, each rounded to the ±."""
        low, high = (to_error(end, self.reach) for end in (self.low, self.high))
        return with_error(self.value, self.reach), f"{low} to {high}"

    @property
    def reach(self) -> float:
        """The ± that covers the interval: the distance from the value to its farther end."""
        return max(self.high - self.value, self.value - self.low)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The link as a recording shows it. The intervals take `alpha` and `eta_d` as exact."""

    #: Of the channel alone, without the detector.
    transmittance: Interval
    #: Signed, at the channel input. Use `inputs` for a key rate.
    xi: Interval
    nu_el: Interval
    #: Radians by which Bob's plane is turned against Alice's values.
    phase: Interval
    #: The shot noise's standard deviation in one raw quadrature.
    shot_sigma: Interval
    #: E|y − mean|⁴/(E|y − mean|²)². Its upper limit is never below the Gaussian 2.
    fourth_moment: Interval
    heavy_tails: bool
    #: The independent values in the vacuum trace, with I and Q counted apart.
    vacuum_samples: int
    #: The angle at which state 0 arrives in Bob's plane, as an export needs it.
    phase_offset: float
    #: The vacuum's spectrum, and the level of each trace's noise during the recording.
    spectrum: Spectrum
    drifts: dict[str, LevelProfile]
    #: The distance between the levels that Bob's samples lie on, in his raw units.
    code_step: float | None
    #: The symbols by which Bob lagged, and whether his plane was mirrored. Both were undone.
    lag: int
    mirrored: bool
    alpha: float
    eta_d: float
    states: int
    symbols: int
    confidence: float
    #: Which columns each trace came from. σ is in the unit of Bob's.
    read: dict[str, Reading]
    notices: tuple[Notice, ...]
    #: Why these values could overstate the key, if so.
    objection: Notice | None
    #: Some of Bob's outcomes in natural units, turned so that state 0 lies on the real axis.
    samples: NDArray[np.complex128]

    @property
    def simulated(self) -> bool:
        """Whether one of the files says that it holds simulated data."""
        return any(reading.is_simulated for reading in self.read.values())

    @property
    def _could_be_counts(self) -> bool:
        unit = self.read["bob"].unit
        return 2 <= self.shot_sigma.value <= 1e7 and (unit is None or unit.is_count)

    @property
    def is_on_coarse_grid(self) -> bool:
        """Whether Bob's samples look like counts, but only every so many of those occur."""
        return self._could_be_counts and (self.code_step or 0) > COARSE_STEP

    @property
    def sigma_in_counts(self) -> float | None:
        """σ for an export. None if Bob's samples cannot be the counts that a key map takes."""
        is_grid = self._could_be_counts and not self.is_on_coarse_grid
        return self.shot_sigma.value if is_grid else None

    @property
    def adc_sigma(self) -> float | None:
        """σ in codes, if Bob's samples are a converter's codes, however they were scaled."""
        step, unit, limits = self.code_step, self.read["bob"].unit, PARAMETERS["adc_sigma"]
        if not step or is_decimal_rounding(step) or (step == 1 and unit and unit.is_physical):
            return None
        sigma = self.shot_sigma.value / step
        return sigma if (limits.minimum or 0) <= sigma <= (limits.maximum or sigma) else None

    @property
    def vacuum_margin(self) -> float:
        """The share that covers the vacuum's significant ripple and drift, rounded up."""
        ripple, drift = self.spectrum.ripple.margin, self.drifts["vacuum"].margin
        return rounded_up(ripple + drift - ripple * drift)

    def level_texts(self) -> dict[str, str]:
        """Descriptions of the vacuum's ripple and drift, by the label to show them under."""
        return {
            "Ripple in the vacuum": self.spectrum.ripple.describe(),
            "Drift of the vacuum": self.drifts["vacuum"].describe(),
        }

    def block_inputs(self, calibration: str = "fixed") -> dict[str, Any]:
        """The further inputs for a finite block. `each-block` calibration has its own samples."""
        values: dict[str, Any] = {}
        if calibration == "fixed" and self.vacuum_samples >= MIN_BLOCK:
            values["vacuum_samples"] = self.vacuum_samples
        if self.vacuum_margin:  # Capping it is safe, as no link has key at the highest margin.
            highest = PARAMETERS["vacuum_margin"].maximum or 1
            values["vacuum_margin"] = min(self.vacuum_margin, highest)
        return values

    @property
    def xi_is_resolved(self) -> bool:
        """Whether ξ stands at least one standard error above 0."""
        return self.xi.value > self.xi.reach / standard_errors(self.confidence)

    def inputs(self, scenario: Scenario | None = None) -> tuple[dict[str, Any], dict[str, float]]:
        """Scenario values, and their ± rounded up. `scenario` says how loss splits into its parts.

        A ξ that is not resolved from 0 is replaced by an upper limit, never by 0. κ is always its
        upper limit. A scenario with a block length also gets the `block_inputs`.
        """
        if self.objection:
            raise RefusedError.of(
                self.objection.code,
                "these values could overstate the key: {cause}",
                cause=self.objection,
            )
        link = scenario or Scenario(length_km=0, xi=0)
        to_length = CONVENTIONS["length_km"]["transmittance"].to_ours
        transmittance = min(self.transmittance.value, 1.0)
        if to_length(transmittance, link) < 0:  # The fixed loss alone is more than was measured.
            link = link.replace(extra_loss_db=0)
        length = abs(to_length(transmittance, link))
        xi = self.xi
        values: dict[str, Any] = {
            "length_km": length,
            "xi": xi.value if self.xi_is_resolved else max(xi.high, xi.high - xi.value),
            "eta_d": self.eta_d,
            "nu_el": self.nu_el.value,
            "fourth_moment": self.fourth_moment.high,
            "alpha": self.alpha,
            "states": self.states,
            "attenuation_db_km": link.attenuation_db_km,
            "extra_loss_db": link.extra_loss_db,
        }
        tolerances = {
            "length_km": to_length(self.transmittance.low, link) - length,
            "xi": xi.reach if self.xi_is_resolved else 0.0,
            "nu_el": self.nu_el.reach,
        }
        try:
            Scenario(**values)
            if link.block_length:
                values |= self.block_inputs(link.calibration)
                if link.calibration == "fixed":
                    # Raises for too few samples. Leaving them out would mean an exact calibration.
                    link.replace(vacuum_samples=self.vacuum_samples)
        except InputError as error:
            raise RefusedError.of(
                "outside-the-model",
                "these values are outside the model's range: {cause}",
                cause=with_field(error),
            ) from None
        return values, {name: rounded_up(spread) for name, spread in tolerances.items()}

    def summary(self, scenario: Scenario | None = None) -> dict[str, Any]:
        """The keys that `qkdplan estimate --json` prints."""
        summary: dict[str, Any] = {}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Interval):
                summary[field.name] = value.value
                summary[f"{field.name}_interval"] = [value.low, value.high]
            elif field.name == "read":
                summary["read"] = {role: reading.summary() for role, reading in value.items()}
            elif field.name not in ("samples", "notices", "spectrum", "drifts"):
                summary[field.name] = value
        summary |= notice_keys(self.notices)
        summary |= {
            "ripple": self.spectrum.ripple.summary(),
            "drift": {role: drift.summary() for role, drift in self.drifts.items()},
            "vacuum_margin": self.vacuum_margin,
            "adc_sigma": self.adc_sigma,
            "sigma_in_counts": self.sigma_in_counts,
            "simulated": self.simulated,
        }
        try:
            summary["inputs"], summary["tolerances"] = self.inputs(scenario)
        except RefusedError as refusal:
            summary |= {"inputs": None, "tolerances": None}
            summary["objection"] = str(self.objection or refusal)
        summary["conventions"] = {key: CONVENTIONS_TEXT[key] for key in ("xi", "nu_el", "alpha")}
        return summary
