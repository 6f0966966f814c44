"""Results in the words that the window, the history and the lab-book page share."""

import math
from collections.abc import Iterable

from engine.lab.project import Calibration, Inputs
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from engine.model.scenario import THRESHOLDS, Scenario, Strategy
from engine.model.studies import Limit, input_symbol
from qkdgui.words.text import at_most, count, number, per_second, percent, plus_minus

NO_BOUND = "no security bound"
RATE_AXIS = "Rate (bit/symbol)"
SYMBOLS = {name: parameter.symbol for name, parameter in PARAMETERS.items()}
STRATEGY_NAMES: dict[Strategy, str] = {
    "none": "No postselection",
    "radial": "Radial",
    "cross": "Cross",
    "radial-angular": "Radial and angular",
}
_IN_NATURAL_UNITS = ("delta_r", "delta_c")
#: These fields change how a rate is computed, and not the rate itself.
SOLVER_FIELDS = ("sdp_solver", "method")
_UNSTATED = (*SOLVER_FIELDS, *CALIBRATION_ERRORS.values())
_STATED_EVEN_IF_ZERO = ("length_km", "xi", "nu_el")


def axis_label(name: str) -> str:
    """Such as "Link length L (km)"."""
    parameter = PARAMETERS[name]
    unit = "natural units" if name in _IN_NATURAL_UNITS else parameter.unit
    unit = unit and f"({unit})"
    return " ".join(part for part in (parameter.label, parameter.symbol, unit) if part)


def value_text(scenario: Scenario, name: str, digits: int = 3) -> str:
    """Such as "L = 25 km"."""
    parameter = PARAMETERS[name]
    value = number(getattr(scenario, name), digits)
    return f"{parameter.symbol or parameter.label} = {value} {parameter.unit}".strip()


def link_text(scenario: Scenario) -> str:
    """The measured values, in short."""
    parts = (
        scenario.constellation + (", soft decisions" if scenario.is_soft else ""),
        f"{number(scenario.length_km)} km",
        f"ξ {number(scenario.xi)}",
        f"η_d {number(scenario.eta_d)}",
        f"ν_el {number(scenario.nu_el)}",
        f"n {count(scenario.block_length)}" if scenario.block_length else "",
    )
    return " · ".join(filter(None, parts))


def stated_inputs(inputs: Inputs) -> dict[str, str]:
    """The value of each field that has an effect, with its ±."""
    scenario, texts = inputs.scenario, {}
    for name, value in scenario:
        if name == "block_length":
            texts[name] = "infinite" if value is None else count(value)
        elif value is not None and scenario.uses(name) and name not in _UNSTATED:
            width = inputs.tolerances.get(name)
            text = value if isinstance(value, str) else number(value, 6)
            texts[name] = plus_minus(value, width) if width else text
    return texts


def inputs_text(inputs: Inputs) -> str:
    """All that a plot or a result rests on, in one paragraph. Most zeros are left out."""
    parts = ["simulated data"] if inputs.is_simulated else []
    for name, text in stated_inputs(inputs).items():
        is_zero = getattr(inputs.scenario, name) == 0 and name not in inputs.tolerances
        if not is_zero or name in _STATED_EVEN_IF_ZERO:
            parts.append(_input_text(inputs.scenario, name, text))
    return joined_unbroken(parts)


def joined_unbroken(parts: Iterable[str]) -> str:
    """The parts that are not empty, with dots between them. A line breaks only at a dot."""
    return " · ".join(part.replace(" ", "\N{NO-BREAK SPACE}") for part in parts if part)


def differences_text(then: Inputs, now: Inputs) -> str:
    """The values of `then` that are not those of `now`."""
    present = stated_inputs(now)
    return " · ".join(
        _input_text(then.scenario, name, text)
        for name, text in stated_inputs(then).items()
        if text != present.get(name)
    )


def _input_text(scenario: Scenario, name: str, value: str) -> str:
    """Such as "L 25 ± 1 km". An infinite block length has no unit."""
    unit = "" if getattr(scenario, name) is None else PARAMETERS[name].unit
    return f"{input_symbol(name)} {value} {unit}".strip()


def blocks_text(scenario: Scenario) -> str:
    """Such as "blocks of 1e9"."""
    return (
        f"blocks of {count(scenario.block_length)}" if scenario.block_length else "infinite blocks"
    )


def block_seconds(scenario: Scenario) -> float:
    """How long Alice takes to send one block, with its pilots."""
    sent = (scenario.block_length or math.inf) / (1 - scenario.pilot_fraction)
    return sent / scenario.symbol_rate


def origin_text(calibration: Calibration) -> str:
    """Such as "from the recording run7.npz", or nothing."""
    text = calibration.origin and f"from {calibration.origin[:200]}"
    if text and calibration.partly_typed:
        text += ", with one value typed over"
    return f"{text} (simulated)".strip() if calibration.simulated else text


def settings_text(scenario: Scenario) -> str:
    """The thresholds in use, the amplitude and any code."""
    used = [value_text(scenario, name) for name in THRESHOLDS if getattr(scenario, name)]
    code = [f"code rate {number(scenario.code_rate)}"] if scenario.code_rate else []
    return ", ".join([*(used or ["no postselection"]), value_text(scenario, "alpha"), *code])


def rate_text(result: KeyRate) -> str:
    """The rate, with a caveat if it is no security bound."""
    if result.lower_bound <= 0:
        return "no key"
    text = f"{at_most(result.lower_bound)} bit/symbol"
    return text if result.is_secure_bound else f"{text} ({NO_BOUND})"


def worst_case_suffix(inputs: Inputs) -> str:
    """The words to put after a figure that allows for the ± of `inputs`, if there are any."""
    return " in the worst case" if inputs.tolerances else ""


def result_text(result: KeyRate, inputs: Inputs | None = None) -> str:
    """The rate and the settings behind it. With the ± of `inputs`, it is their worst case."""
    if inputs is not None and inputs.tolerances:
        return f"{rate_text(result)} in the worst case, with {settings_text(inputs.scenario)}"
    return f"{rate_text(result)} with {settings_text(result.scenario)}"


def corner_text(worst: Scenario, names: Iterable[str]) -> str:
    """Where a worst case lies. A ± that has entered the proof is given as its whole range."""

    def place(name: str) -> str:
        width = getattr(worst, CALIBRATION_ERRORS[name]) if name in CALIBRATION_ERRORS else 0
        if width:
            return f"any {SYMBOLS[name]} within {plus_minus(getattr(worst, name), width)}"
        return value_text(worst, name, 4)

    return ", ".join(map(place, names))


def has_calibration_errors(scenario: Scenario) -> bool:
    """Whether any error of the calibration enters the scenario's proof."""
    return any(getattr(scenario, name) for name in (*CALIBRATION_ERRORS.values(), "vacuum_samples"))


def throughput_text(result: KeyRate) -> str:
    """Bits per second at the user's symbol rate."""
    baud = per_second(result.scenario.symbol_rate, "Bd")
    return f"{per_second(result.bits_per_second)} at {baud}"


def verdict(result: KeyRate) -> str:
    """One sentence on what was certified, and under which assumptions."""
    scenario = result.scenario
    if result.cutoff is None:
        photons = "a noiseless channel (exact, no photon cutoff)"
    elif not scenario.traits.assumes_cutoff:
        photons = "no photon cutoff"
    else:
        photons = f"a cutoff of {result.cutoff} photons"
    detector = "a trusted" if scenario.detector == "trusted" else "an untrusted"
    blocks = "in the asymptotic limit"
    if scenario.block_length is not None:
        blocks = f"for {blocks_text(scenario)} symbols with ε = {number(scenario.epsilon)}"
    terms = f"{blocks}, against {result.attacks} attacks, with {detector} detector and {photons}"
    if result.lower_bound <= 0:
        bound = at_most(result.lower_bound)
        return f"No key can be certified {terms}: the bound is {bound} bit/symbol."
    if result.is_secure_bound:
        return f"At least {at_most(result.lower_bound)} secure bit per symbol, {terms}."
    if not scenario.traits.is_secure:
        return (
            f"This figure follows the paper's accounting and is {NO_BOUND}; choose the certified"
            " accounting under Solver for a secure rate."
        )
    return (
        f"This figure is {NO_BOUND}: it has not settled with {photons}. Set the cutoff to auto"
        " under Solver."
    )


def limit_text(limit: Limit) -> str:
    """Such as "L up to 143.2 km", rounded down. Empty when there is no such value."""
    if limit.value is None:
        return ""
    parameter = PARAMETERS[limit.parameter]
    text = f"{parameter.symbol} up to {at_most(limit.value, 3)} {parameter.unit}"
    if limit.result is not None and not limit.result.is_secure_bound:
        text += f" ({NO_BOUND})"
    return f"{text} or beyond" if limit.open_ended else text


def code_text(result: KeyRate, highest_rate: float) -> str:
    """The code that a result needs. `highest_rate` decodes everywhere within the ±."""
    if (decoder := result.decoder) is None or decoder.snr <= 0:
        return ""
    code = f"Needs a code of rate {at_most(highest_rate, 3)} or less"
    if result.scenario.code_rate is not None:
        code = (
            f"Your code has rate {number(decoder.code_rate)}, and rates up to "
            f"{at_most(highest_rate)} decode"
        )
    return (
        f"{code}, at {percent(decoder.bit_error_rate)} bit errors (SNR "
        f"{number(decoder.snr_db, 3)} dB), for "
        f"{per_second(decoder.raw_bits_per_second)} of raw key."
    )


def cutoff_free_text(result: KeyRate, certified: KeyRate | None) -> str:
    """The weight, the correction, and the cost against the rate that assumes a cutoff."""
    text = (
        f"Weight beyond the cutoff W = {number(result.weight or 0, 3)}; correction "
        f"{number(result.correction or 0, 3)} bit/symbol."
    )
    if certified is None or not certified.has_secure_key:
        return text
    if result.key_rate > certified.key_rate:
        return f"{text} The fourth moment adds key: certified gives {rate_text(certified)}."
    cost = percent(1 - result.key_rate / certified.key_rate)
    return f"{text} Dropping the cutoff assumption costs {cost} of {rate_text(certified)}."
