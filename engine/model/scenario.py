"""One link, detector and protocol. Each parameter's unit, range and help are declared here."""

import math
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from engine.model.errors import InputError
from engine.model.record import Record

Accounting = Literal["certified", "moments", "published", "cutoff-free"]
Strategy = Literal["none", "radial", "cross", "radial-angular"]

#: The thresholds that each strategy uses, simplest strategy first.
STRATEGY_THRESHOLDS: dict[Strategy, tuple[str, ...]] = {
    "none": (),
    "radial": ("delta_r",),
    "cross": ("delta_c",),
    "radial-angular": ("delta_r", "delta_a"),
}
THRESHOLDS = ("delta_r", "delta_a", "delta_c")
MIN_CUTOFF = 2
#: By number of states. Time grows as the sixth power of the cutoff, and memory as the fourth.
MAX_CUTOFF = {4: 40, 8: 32}
MAX_LOSS_DB = 100.0
GAUSSIAN_FOURTH_MOMENT = 2.0


def _about(label: str, symbol: str, unit: str, text: str, **limits: Any) -> dict[str, Any]:
    extra = {"symbol": symbol, "unit": unit}
    return {"title": label, "description": text, "json_schema_extra": extra, **limits}


class Scenario(Record):
    """Everything that a key rate depends on."""

    length_km: float = Field(
        **_about(
            "Link length", "L", "km", "Length of the fibre between Alice and Bob.", ge=0, le=500
        )
    )
    xi: float = Field(
        **_about(
            "Excess noise",
            "ξ",
            "SNU",
            "Excess noise referred to the channel input, in shot-noise units.",
            ge=0,
            le=1,
        )
    )
    eta_d: float = Field(
        default=1.0,
        **_about(
            "Detector efficiency",
            "η_d",
            "",
            "Efficiency of Bob's heterodyne detector, as a fraction.",
            ge=0.01,
            le=1,
        ),
    )
    nu_el: float = Field(
        default=0.0,
        **_about(
            "Electronic noise",
            "ν_el",
            "SNU",
            "Dark variance of one quadrature, divided by its shot-noise variance.",
            ge=0,
            le=2,
        ),
    )
    attenuation_db_km: float = Field(
        default=0.2,
        **_about(
            "Fibre attenuation", "a", "dB/km", "Loss of the fibre per kilometre.", gt=0, le=10
        ),
    )
    extra_loss_db: float = Field(
        default=0.0,
        **_about(
            "Fixed loss",
            "ℓ",
            "dB",
            "Channel loss that does not grow with length, such as connectors.",
            ge=0,
            le=MAX_LOSS_DB,
        ),
    )
    detector: Literal["trusted", "untrusted"] = Field(
        default="trusted",
        **_about(
            "Detector",
            "",
            "",
            "A trusted detector's loss and noise are out of Eve's reach. "
            "An untrusted detector's are counted as hers.",
        ),
    )
    states: Literal[4, 8] = Field(
        default=4, **_about("States", "N", "", "Number of coherent states: 4 for QPSK, 8 for 8PSK.")
    )
    alpha: float = Field(
        default=0.7,
        **_about(
            "Amplitude",
            "α",
            "",
            "Amplitude of the coherent states at the channel input; α² photons per symbol.",
            ge=0.05,
            le=3,
        ),
    )
    beta: float = Field(
        default=0.95,
        **_about(
            "Reconciliation efficiency",
            "β",
            "",
            "Share of the mutual information that error correction recovers.",
            gt=0,
            le=1,
        ),
    )
    symbol_rate: float = Field(
        default=1e8,
        **_about("Symbol rate", "f", "Bd", "Quantum symbols sent per second.", gt=0, le=1e13),
    )
    delta_r: float = Field(
        default=0.0,
        **_about(
            "Radial threshold",
            "Δr",
            "",
            "Discard outcomes y with |y| below this. Natural units: the vacuum has variance ½ "
            "per quadrature.",
            ge=0,
            le=20,
        ),
    )
    delta_a: float = Field(
        default=0.0,
        **_about(
            "Angular threshold",
            "Δa",
            "rad",
            "Discard outcomes within this angle of a boundary between two symbols.",
            ge=0,
            le=math.pi,
        ),
    )
    delta_c: float = Field(
        default=0.0,
        **_about(
            "Cross threshold",
            "Δc",
            "",
            "QPSK only: discard outcomes within this distance of a boundary between two symbols. "
            "Natural units, as Δr.",
            ge=0,
            le=20,
        ),
    )
    accounting: Accounting = Field(
        default="certified",
        **_about(
            "Accounting",
            "",
            "",
            "certified uses Bob's moments and pass rate; moments uses the moments alone; cutoff-free "
            "assumes no photon cutoff; published follows the paper and is no security bound.",
        ),
    )
    cutoff: Literal["auto"] | int = Field(
        default="auto",
        **_about(
            "Photon cutoff",
            "Nc",
            "",
            "Most photons that Bob's state is given. auto raises it until the rate has converged.",
        ),
    )
    fourth_moment: float = Field(
        default=GAUSSIAN_FOURTH_MOMENT,
        **_about(
            "Fourth moment",
            "κ",
            "",
            "cutoff-free only: Bob's measured E|y − mean|⁴ / (E|y − mean|²)², which is 2 for "
            "Gaussian noise. Enter the top of its confidence interval.",
            ge=1,
            le=10,
        ),
    )
    method: Literal["newton", "frank-wolfe"] = Field(
        default="newton",
        **_about(
            "Method",
            "",
            "",
            "How the attack is found. newton is fast and tight; frank-wolfe is the paper's.",
        ),
    )
    sdp_solver: Literal["auto", "clarabel", "mosek"] = Field(
        default="auto",
        **_about(
            "SDP solver",
            "",
            "",
            "Solves Frank-Wolfe's linear steps. Clarabel stands in when MOSEK has no licence.",
        ),
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_text(cls, value: Any, info: ValidationInfo) -> Any:
        """Accept the integer choices as text too, and never a truth value as a number."""
        if isinstance(value, bool):
            raise InputError(str(info.field_name), f"must not be {value}")
        if info.field_name not in ("states", "cutoff") or value == "auto":
            return value
        try:
            if float(value).is_integer():
                return int(float(value))
        except (TypeError, ValueError, OverflowError):
            pass
        wanted = "4 or 8" if info.field_name == "states" else "auto or a whole number"
        raise InputError(info.field_name, f"must be {wanted} (got {value!r:.60})")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.delta_c > 0 and self.states != 4:
            raise InputError("delta_c", "cross-shaped postselection exists only for QPSK")
        if self.delta_c > 0 and (self.delta_r > 0 or self.delta_a > 0):
            raise InputError("delta_c", "cannot be combined with delta_r or delta_a")
        if self.delta_a >= math.pi / self.states:
            raise InputError(
                "delta_a",
                f"discards everything; it must be below π/{self.states} = "
                f"{math.pi / self.states:.4f} rad (got {self.delta_a:g})",
            )
        if self.cutoff != "auto" and not MIN_CUTOFF <= self.cutoff <= MAX_CUTOFF[self.states]:
            raise InputError(
                "cutoff",
                f"must be auto or {MIN_CUTOFF} to {MAX_CUTOFF[self.states]} for "
                f"{self.constellation} (got {self.cutoff})",
            )
        if self.loss_db > MAX_LOSS_DB:
            raise InputError(
                "length_km", f"gives {self.loss_db:g} dB of loss; the limit is {MAX_LOSS_DB:g} dB"
            )
        return self

    @property
    def loss_db(self) -> float:
        """Total channel loss."""
        return self.length_km * self.attenuation_db_km + self.extra_loss_db

    @property
    def transmittance(self) -> float:
        """Channel transmittance η, without the detector."""
        return 10 ** (-self.loss_db / 10)

    @property
    def constellation(self) -> str:
        """QPSK or 8PSK."""
        return "QPSK" if self.states == 4 else "8PSK"

    @property
    def strategy(self) -> Strategy:
        """The postselection that the thresholds describe."""
        if self.delta_c > 0:
            return "cross"
        if self.delta_a > 0:
            return "radial-angular"
        return "radial" if self.delta_r > 0 else "none"
