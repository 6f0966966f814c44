"""What the decoder allows a search: a highest pass rate, and a channel that its code can decode.

A code of fixed rate leaks the same on every channel, while Eve learns more from a higher amplitude
and from stronger postselection. So the best settings lie where the code only just decodes, and one
setting follows from the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.model.figures import rounded_up
from engine.model.scenario import Scenario
from engine.model.search import MIN_SEARCH_P_PASS, Search
from engine.model.tolerances import NO_TOLERANCES, Tolerances
from engine.planning.corners import all_widths, calibrated, hardest_to_decode, shifted
from engine.planning.thresholds import free_settings, with_least_value, with_pass_rate
from engine.proofs import inputs
from engine.proofs.inputs import pass_rate

ALPHA_RANGE = (0.05, 3.0)
#: The digits with which settings are printed.
_PRINTED_DIGITS = 5
#: The share by which the capacity stays above what the code needs, against rounding errors.
_CLEARANCE = 1e-9


def highest_code_rate(scenario: Scenario, tolerances: Tolerances = NO_TOLERANCES) -> float:
    """β × capacity at the corner of all ± where it is lowest."""
    if tolerances:
        scenario, box = calibrated(scenario, tolerances)
        scenario = shifted(scenario, hardest_to_decode(box))
    return inputs.highest_code_rate(scenario)


def _rounded_up(scenario: Scenario, names: Sequence[str]) -> Scenario:
    values = {name: rounded_up(getattr(scenario, name), _PRINTED_DIGITS) for name in names}
    return scenario.replace(**values)


@dataclass(frozen=True)
class SearchConstraints:
    """The settings that are `free`, the highest pass rate, and the ± that a code must cover."""

    free: Sequence[str]
    max_p_pass: float = 1.0
    tolerances: Tolerances = field(default_factory=dict)

    @property
    def thresholds(self) -> list[str]:
        """The free settings other than the amplitude."""
        return [name for name in self.free if name != "alpha"]

    def independent(self, scenario: Scenario) -> Sequence[str]:
        """The free settings, less the one that `fitted_to_code` sets."""
        return self.free[1:] if scenario.code_rate else self.free

    def fitted_to_code(self, scenario: Scenario) -> Scenario:
        """Set the first free setting to the least value at which the code decodes, if any does."""
        if not (self.free and (rate := scenario.code_rate)):
            return scenario
        if (name := self.free[0]) == "alpha":
            width = all_widths(scenario, self.tolerances).get("alpha", 0) * (1 + 1e-9)
            low, high = ALPHA_RANGE[0] + width, ALPHA_RANGE[1] - width
        else:
            shares = self.max_p_pass, MIN_SEARCH_P_PASS
            low, high = (getattr(with_pass_rate(scenario, name, p), name) for p in shares)

        def surplus(moved: Scenario) -> float:
            return highest_code_rate(moved, self.tolerances) / rate - 1 - _CLEARANCE

        return with_least_value(scenario, name, low, high, surplus) or scenario

    def _within_pass_rate(self, scenario: Scenario) -> Scenario:
        if not self.thresholds or pass_rate(scenario) <= self.max_p_pass:
            return scenario
        return with_pass_rate(scenario, self.thresholds[0], self.max_p_pass)

    def met_by(self, scenario: Scenario) -> Scenario:
        """Settings near the scenario's that meet both constraints, as far as free ones can.

        With a code they are rounded up, so that it still decodes at the values as printed.
        """
        if not scenario.code_rate:
            return self._within_pass_rate(scenario)
        scenario = self.fitted_to_code(self._within_pass_rate(self.fitted_to_code(scenario)))
        scenario = _rounded_up(scenario, [name for name in self.free if name == "alpha"])
        return _rounded_up(self._within_pass_rate(scenario), self.thresholds)


def constraints_on(
    settings: Scenario, search: Search, tolerances: Tolerances = NO_TOLERANCES
) -> SearchConstraints:
    """The constraints of `search` on settings whose strategy is not to change."""
    free = free_settings(settings.strategy, search)
    return SearchConstraints(free, search.highest_pass_rate(settings), tolerances)
