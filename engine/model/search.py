"""What an optimisation may change."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from engine.model.errors import InputError
from engine.model.record import Record
from engine.model.scenario import Scenario, Strategy

Setting = Literal["alpha", "delta_r", "delta_a", "delta_c"]
SETTINGS: tuple[Setting, ...] = ("alpha", "delta_r", "delta_a", "delta_c")
#: Searches keep at least this share of the symbols.
MIN_SEARCH_P_PASS = 1e-3
MAX_CODES = 100


class Search(Record):
    """The strategy to optimise, the settings to hold, and what the decoder can do.

    Attributes:
        strategy: The postselection to optimise. `best` compares all that apply.
        fixed: The settings that keep the scenario's value.
        max_p_pass: The highest share of the symbols to keep.
        decoder_rate: The kept symbols per second that the decoder can take.
        code_rates: The rates of the codes to choose from, per raw key bit. Without any, the
            scenario's `code_rate` applies.

    >>> link = Scenario(length_km=25, xi=0.01, symbol_rate=1e8, pilot_fraction=0.5)
    >>> Search(decoder_rate=1.5e7).highest_pass_rate(link)
    0.3
    """

    strategy: Literal["best"] | Strategy = "best"
    fixed: tuple[Setting, ...] = ()
    max_p_pass: float = Field(default=1.0, ge=MIN_SEARCH_P_PASS, le=1)
    decoder_rate: float | None = Field(default=None, gt=0)
    code_rates: Annotated[tuple[float, ...], Field(max_length=MAX_CODES)] = ()

    @field_validator("code_rates")
    @classmethod
    def _check_code_rates(cls, rates: tuple[float, ...]) -> tuple[float, ...]:
        for rate in rates:
            if not 0 < rate < 1:
                template = "each must lie between {low} and {high} (got {got:g})"
                raise InputError.of("out-of-range", template, "code_rates", low=0, high=1, got=rate)
        return tuple(sorted(set(rates)))

    def pass_budget(self, symbol_rate: float) -> float:
        """The highest pass rate that `max_p_pass` and the decoder allow, at `symbol_rate` in Bd."""
        if self.decoder_rate is None:
            return self.max_p_pass
        return min(self.max_p_pass, self.decoder_rate / symbol_rate)

    def highest_pass_rate(self, scenario: Scenario) -> float:
        """`pass_budget` for a scenario. Pilots and vacuum samples do not load the decoder."""
        return self.pass_budget(scenario.sent_per_second * (1 - scenario.pilot_fraction))


def chosen_settings(scenario: Scenario) -> dict[str, float | None]:
    """What a search chooses: the amplitude, the thresholds and the code."""
    return {name: getattr(scenario, name) for name in (*SETTINGS, "code_rate")}
