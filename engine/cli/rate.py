"""`qkdplan rate`: one point."""

from engine.cli.answer import print_answer
from engine.cli.common import JsonFlag
from engine.cli.options import TypedOptions, require, scenario_options
from engine.model.scenario import Scenario
from engine.proofs.rate import key_rate


@scenario_options()
def command(given: TypedOptions, as_json: JsonFlag = False) -> None:
    """The key rate at the amplitude and thresholds given."""
    scenario = Scenario(**given)
    require(given, "alpha")
    print_answer(key_rate(scenario), given, as_json)
