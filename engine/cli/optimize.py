"""`qkdplan optimize`: the best amplitude and thresholds."""

from engine.cli.answer import print_answer
from engine.cli.common import JsonFlag, progress_bar
from engine.cli.options import Given, scenario_options
from engine.cli.report import rate_text
from engine.cli.searching import (
    DecoderOption,
    MaxPassOption,
    StrategyOption,
    search_for,
    search_keys,
)
from engine.model.scenario import Scenario
from engine.planning.optimizer import optimize


@scenario_options(takes_codes=True)
def command(
    given: Given,
    strategy: StrategyOption = "best",
    max_p_pass: MaxPassOption = 1.0,
    decoder_rate: DecoderOption = None,
    as_json: JsonFlag = False,
) -> None:
    """The best α and thresholds. Those that you give are held.

    With --code-rate they are fitted to your code, or to the best of several.
    """
    scenario, search = Scenario(**given), search_for(given, strategy, max_p_pass, decoder_rate)
    with progress_bar("Strategies") as progress:
        optimum = optimize(scenario, search, progress=progress)
    result = optimum.result
    gain = f", {100 * optimum.gain:+.1f} % over none" if optimum.gain else ""
    rows = [("Strategy", result.scenario.strategy + gain)]
    for name, best in optimum.candidates.items():
        used = best.scenario.strategy
        rows.append((f"  {name}", rate_text(best) if used == name else f"no better than {used}"))
    print_answer(result, given, as_json, search, rows, search_keys(optimum, search))
