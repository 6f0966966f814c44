"""Results as text for a terminal."""

from collections.abc import Collection, Iterable, Sequence

from engine.cli.common import warn
from engine.model.defaults import optimistic_defaults
from engine.model.figures import at_most, number, per_second, percent
from engine.model.parameters import PARAMETERS
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.search import SETTINGS
from engine.model.studies import KeyBudget, ShortestBlock


def rate_text(result: KeyRate) -> str:
    """The rate, with a mark if it is no key or no bound."""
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


def flagged(result: KeyRate, given: Collection[str]) -> KeyRate:
    """The result, with a warning for each value that was not `given` and flatters the link."""
    return result.with_notices(*optimistic_defaults(result.scenario, given))


def shortest_text(shortest: ShortestBlock, held: bool) -> str:
    """How long a block must be, as a clause."""
    settings = " at these settings" if held else ""
    if shortest.block_length is None or shortest.seconds is None:
        return f"no block length would do{settings}"
    length, seconds = number(shortest.block_length, 3), number(shortest.seconds, 3)
    return f"about {length} symbols would do{settings} ({seconds} s)"


def budget_rows(budget: KeyBudget) -> list[tuple[str, str]]:
    """Where the key went, with each calibration error under their sum."""
    rows = [("Unknown to Eve", f"{budget.start:.6f} bit/symbol for infinite blocks, less")]
    for cause, bits in budget.parts.items():
        rows += [(f"  {cause}", f"{bits:.6f}")] if bits else []
        if cause == "calibration":
            rows += [(f"    {name}", f"  {cost:.6f}") for name, cost in budget.calibration.items()]
    return rows


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Columns, aligned on the left."""
    cells = list(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_warnings(results: Iterable[KeyRate]) -> None:
    """Each distinct warning once."""
    for message in dict.fromkeys(message for result in results for message in result.warnings):
        warn(message)


def print_assumptions(results: Iterable[KeyRate], title: str = "Assumes:") -> None:
    """Each distinct assumption once."""
    lines = dict.fromkeys(line for result in results for line in result.assumptions)
    print(title, *lines, sep="\n  ")


def _block_rows(result: KeyRate) -> list[tuple[str, str]]:
    length, gamma, s = result.scenario.block_length, result.test_fraction, result.renyi_s
    if length is None or gamma is None or s is None:
        return []
    tests = f"{percent(gamma)} are tests, s = {number(s, 3)}, ε = {result.scenario.epsilon:g}"
    return [("Per block", f"{result.key_length:,} bits expected of {length:,} symbols; {tests}")]


def print_result(result: KeyRate, extra: Iterable[tuple[str, str]] = ()) -> None:
    """One result in full."""
    scenario, rate = result.scenario, rate_text(result)
    if result.has_secure_key:
        speed = per_second(scenario.symbol_rate, "Bd")
        rate += f", {per_second(result.bits_per_second)} at {speed}"
    cutoff = "" if result.cutoff is None else f" at cutoff {result.cutoff}"
    rows = [
        ("Secure key rate" if result.has_secure_key else "Rate", rate),
        ("Settings", f"{scenario.constellation}, {settings_text(scenario)}"),
        ("Pass rate", f"{percent(result.p_pass)}, leaking {number(result.leakage)} bit each"),
        *_block_rows(result),
        *extra,
        ("Bound", f"{scenario.accounting}, by {result.solver}{cutoff}, gap {result.gap:.1e}"),
    ]
    if result.weight and result.correction:
        cost = f"W = {number(result.weight)}, which costs {number(result.correction)} bit/symbol"
        rows.append(("Beyond cutoff", cost))
    print_table(rows)
    print_assumptions([result])
