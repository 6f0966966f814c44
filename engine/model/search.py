"""What an optimisation may change."""

from typing import Literal

from pydantic import Field

from engine.model.record import Record
from engine.model.scenario import Strategy

Setting = Literal["alpha", "delta_r", "delta_a", "delta_c"]
SETTINGS: tuple[Setting, ...] = ("alpha", "delta_r", "delta_a", "delta_c")
#: Searches keep at least this share of the symbols.
MIN_SEARCH_P_PASS = 1e-3


class Search(Record):
    """The strategy to optimise, the settings to hold, and the error-correction budget."""

    strategy: Literal["best"] | Strategy = "best"
    #: Settings that keep the scenario's value.
    fixed: tuple[Setting, ...] = ()
    max_p_pass: float = Field(default=1.0, ge=MIN_SEARCH_P_PASS, le=1)
    #: Kept symbols per second that the decoder can take.
    decoder_rate: float | None = Field(default=None, gt=0)

    def pass_budget(self, symbol_rate: float) -> float:
        """The highest pass rate that both limits allow."""
        if self.decoder_rate is None:
            return self.max_p_pass
        return min(self.max_p_pass, self.decoder_rate / symbol_rate)
