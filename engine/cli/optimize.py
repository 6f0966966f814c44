"""`qkdplan optimize`: the best amplitude and thresholds."""

from engine.cli.answer import print_answer
from engine.cli.common import JsonFlag, progress_bar
from engine.cli.options import TypedOptions, scenario_options
from engine.cli.report import rate_text, search_keys
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning.optimizer import optimize


@scenario_options()
def command(given: TypedOptions, search: Search, as_json: JsonFlag = False) -> None:
    """The best α and thresholds. Those that you give are held.

    With --code-rate they are fitted to your code, or to the best of several.
    """
    scenario = Scenario(**given)
    with progress_bar("Strategies") as progress:
        optimum = optimize(scenario, search, progress=progress)
    result = optimum.result
    gain = f", {100 * optimum.gain:+.1f} % over none" if optimum.gain else ""
    rows = [("Strategy", result.scenario.strategy + gain)]
    for name, best in optimum.candidates.items():
        used = best.scenario.strategy
        rows.append((f"  {name}", rate_text(best) if used == name else f"no better than {used}"))
    print_answer(result, given, as_json, search, rows, search_keys(optimum, search))
