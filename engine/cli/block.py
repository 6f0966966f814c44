"""`qkdplan block`: the rate against the block length, and the shortest block with key."""

from engine.cli.common import JsonFlag, Workers, print_json, progress_bar, warn
from engine.cli.options import TypedOptions, scenario_options
from engine.cli.report import (
    code_text,
    print_assumptions,
    print_table,
    print_warnings,
    rate_text,
    settings_text,
    with_default_warnings,
)
from engine.model.figures import at_most, number
from engine.model.notices import Notice
from engine.model.result import Outcome
from engine.model.scenario import MAX_BLOCK, Scenario
from engine.model.search import Search
from engine.planning.blocks import block_study


def _length(point: Outcome) -> float:
    return point.values.get("block_length", float("inf"))


def _summary(point: Outcome) -> dict[str, object]:
    if point.result:
        return point.result.summary()
    length = point.values.get("block_length")
    return {"block_length": length and round(length), "error": point.error}


def _row(point: Outcome) -> list[str]:
    if (result := point.result) is None:
        return [number(_length(point)), "failed", "", "", ""]
    bits = "" if result.key_length is None else at_most(result.key_length)
    settings = settings_text(result.scenario)
    return [number(_length(point)), rate_text(result), bits, settings, code_text(result.scenario)]


@scenario_options(omit=("block_length", "accounting", "fourth_moment"))
def command(
    given: TypedOptions,
    search: Search,
    workers: Workers = None,
    as_json: JsonFlag = False,
) -> None:
    """The shortest block that gives any key, and the rate from there up to infinite blocks.

    The settings that you do not give are optimised for each length.
    """
    scenario = Scenario(**given, block_length=MAX_BLOCK)
    with progress_bar("Blocks") as progress:
        study = block_study(scenario, search, workers=workers, progress=progress)
    assert study.shortest and study.infinite
    shortest, points = study.shortest, [*study.points, study.infinite]
    if shortest.block_length:
        values = {"block_length": float(shortest.block_length)}
        points.insert(0, Outcome(index=-1, values=values, result=shortest.result))
    points = [p.replace(result=p.result and with_default_warnings(p.result, given)) for p in points]
    print_warnings(point.result for point in points if point.result)
    for point in points:
        if cause := point.failure:
            template = "no rate for blocks of {length:number} symbols: {cause}"
            warn(Notice.of(cause.code, template, length=_length(point), cause=cause))
    *blocks, infinite = points
    if as_json:
        found = {"shortest_block": shortest.block_length, "shortest_seconds": shortest.seconds}
        print_json(found | {"points": list(map(_summary, blocks)), "infinite": _summary(infinite)})
        return
    print(shortest.notice)
    print_table(
        [["Block length", "Rate", "Bits per block", "Settings", "Code"], *map(_row, points)]
    )
    if results := [point.result for point in blocks if point.result]:
        print_assumptions(results)
    if infinite.result:
        print_assumptions([infinite.result], "The last row assumes:")
