"""The parts of a result that several commands print."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from engine.cli.common import CHECKLIST_HINT, warn
from engine.model.defaults import optimistic_defaults
from engine.model.figures import at_most, number, per_second, percent
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate, Optimum
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS, Search
from engine.model.studies import KeyBudget, loss_words
from engine.model.tolerances import NO_TOLERANCES, Tolerances
from engine.planning.constraints import highest_code_rate


def rate_text(result: KeyRate) -> str:
    """The rate, rounded down. The text says so if there is no key, or no security bound."""
    bound = f"{at_most(result.lower_bound, 6)} bit/symbol"
    text = bound if result.lower_bound > 0 else f"no key ({bound})"
    return text if result.is_secure_bound else f"{text}, no security bound"


def values_text(scenario: Scenario, names: Iterable[str]) -> str:
    """Some of the scenario's values, with their symbols and units."""
    parameters = (PARAMETERS[name] for name in names)
    return ", ".join(
        f"{p.symbol or p.label} = {number(getattr(scenario, p.name), 5)} {p.unit}".strip()
        for p in parameters
    )


def settings_text(scenario: Scenario) -> str:
    """The amplitude and the thresholds in use."""
    return values_text(scenario, [name for name in SETTINGS if getattr(scenario, name)])


def code_text(scenario: Scenario, tolerances: Tolerances = NO_TOLERANCES) -> str:
    """The scenario's code rate, or else the highest that decodes at every corner of the ±."""
    if scenario.code_rate:
        return f"code rate {number(scenario.code_rate)}"
    return f"code rate {at_most(highest_code_rate(scenario, tolerances))}"


def with_default_warnings(
    result: KeyRate, given: Collection[str], margin: Notice | None = None
) -> KeyRate:
    """The result, with a warning for each optimistic default.

    `margin` replaces the warning on a missing vacuum margin by one that gives its cost in key.
    """
    defaults = optimistic_defaults(result.scenario, given)
    return result.with_notices(
        *(margin if margin and n.field == margin.field else n for n in defaults)
    )


def budget_rows(budget: KeyBudget) -> list[tuple[str, str]]:
    """Where the key went, from ideal reconciliation down."""
    rows = [("Ideal reconciliation", f"{budget.ideal:.6f} bit/symbol for infinite blocks, less")]
    for cause, bits in budget.losses.items():
        name = f" ({cause})" if cause in PARAMETERS else ""
        rows.append((f"  {loss_words(cause)}{name}", f"{bits:.6f}"))
    return rows


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Columns, aligned on the left."""
    cells = list(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_warnings(results: Iterable[KeyRate]) -> None:
    """Print each distinct warning once."""
    warn(*dict.fromkeys(notice for result in results for notice in result.notices))


def print_assumptions(results: Iterable[KeyRate], title: str = "Assumes:") -> None:
    """Print each distinct assumption once."""
    results = list(results)
    lines = dict.fromkeys(line for result in results for line in result.assumptions)
    print(title, *lines, sep="\n  ")
    print_checklist_hint(results)


def print_checklist_hint(results: Iterable[KeyRate]) -> None:
    """Say how to see the requirements, if any result has some."""
    if any(result.scenario.block_length for result in results):
        print(CHECKLIST_HINT)


def decoder_rows(result: KeyRate, tolerances: Tolerances = NO_TOLERANCES) -> list[tuple[str, str]]:
    """What the result asks of the error-correcting code."""
    if (decoder := result.decoder) is None:
        return []
    scenario, capacity = result.scenario, number(decoder.capacity)
    if scenario.code_rate:
        share = percent(decoder.efficiency)
        code = ("Code", f"rate {number(scenario.code_rate)}, or {share} of the capacity {capacity}")
    else:
        rate = at_most(decoder.code_rate)
        code = ("Code needed", f"rate {rate}, which is β times the capacity {capacity}")
    channel = (
        f"{per_second(decoder.raw_bits_per_second)} of raw key, {scenario.decisions} decisions, "
        f"bit-error rate {percent(decoder.bit_error_rate)}, "
        f"equivalent SNR {number(decoder.snr, 3)} ({decoder.snr_db:.1f} dB)"
    )
    rows = [code]
    highest = highest_code_rate(scenario, tolerances)
    if highest < 0.9999 * scenario.beta * decoder.capacity:
        rows.append(("  within the ±", f"a rate of at most {at_most(highest)} decodes throughout"))
    rows.append(("Decoder input", channel))
    if scenario.states > 4:
        share = percent(decoder.bitwise_capacity / max(decoder.capacity, 1e-300))
        apart = f"capacity {number(decoder.bitwise_capacity)}, or {share} of a multilevel decoder's"
        rows.append(("Bits decoded apart", apart))
    return rows


def _block_rows(result: KeyRate) -> list[tuple[str, str]]:
    length, gamma, s = result.scenario.block_length, result.test_fraction, result.renyi_s
    if length is None or gamma is None or s is None:
        return []
    tests = f"{percent(gamma)} are tests, s = {number(s, 3)}, ε = {result.scenario.epsilon:g}"
    return [("Per block", f"{result.key_length:,} bits expected of {length:,} symbols; {tests}")]


def print_result(result: KeyRate, extra: Iterable[tuple[str, str]] = ()) -> None:
    """Print one result in full, with the `extra` rows in its table."""
    scenario, rate = result.scenario, rate_text(result)
    if result.has_secure_key:
        speed = per_second(scenario.symbol_rate, "Bd")
        rate += f", {per_second(result.bits_per_second)} at {speed}"
        if scenario.vacuum_time_share:
            rate += f", with {percent(scenario.vacuum_time_share)} of the time for vacuum samples"
    cutoff = "" if result.cutoff is None else f" at cutoff {result.cutoff}"
    rows = [
        ("Secure key rate" if result.has_secure_key else "Rate", rate),
        ("Settings", f"{scenario.constellation}, {settings_text(scenario)}"),
        ("Pass rate", f"{percent(result.p_pass)}, leaking {number(result.leakage)} bit each"),
        *decoder_rows(result),
        *_block_rows(result),
        *extra,
        ("Bound", f"{scenario.accounting}, by {result.solver}{cutoff}, gap {result.gap:.1e}"),
    ]
    if result.weight and result.correction:
        cost = f"W = {number(result.weight)}, which costs {number(result.correction)} bit/symbol"
        rows.append(("Beyond cutoff", cost))
    print_table(rows)
    print_assumptions([result])


def search_keys(optimum: Optimum, search: Search) -> dict[str, Any]:
    """What a search adds to a result's JSON. `strategy` is the one asked for, if there is one."""
    candidates = {name: result.lower_bound for name, result in optimum.candidates.items()}
    asked = {} if search.strategy == "best" else {"strategy": search.strategy}
    return asked | {"gain": optimum.gain, "candidates": candidates}
