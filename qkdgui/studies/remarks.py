"""What is worth adding to a fresh result: a way to get key, the worst case, or a cost."""

import contextlib
from collections.abc import Mapping

from engine.model.errors import QkdError
from engine.model.progress import Progress
from engine.model.result import KeyRate
from engine.model.search import Search
from qkdgui.jobs import Report
from qkdgui.studies.news import part
from qkdgui.wording import cutoff_free_text, limit_text, rate_text


def remark_on(
    result: KeyRate, tolerances: Mapping[str, float], search: Search | None, report: Report
) -> None:
    """Report each remark as a string. `search` is the one that found the settings, if any."""
    from engine.planning.tolerance import worst_case

    from engine.planning.rate import key_rate

    scenario, progress = result.scenario.replace(method="newton"), part(report, 0, 1)
    if result.weight is not None:
        certified = None
        with contextlib.suppress(QkdError):
            usual = scenario.replace(accounting="certified", cutoff="auto")
            certified = key_rate(usual, progress=progress)
        report(cutoff_free_text(result, certified))
    if result.lower_bound <= 0:
        report(_way_to_key(result, search, progress))
    elif tolerances:
        worst = worst_case(scenario, tolerances, progress=progress)
        report(f"Worst case within your ±: {rate_text(worst)}.")


def _way_to_key(result: KeyRate, search: Search | None, progress: Progress) -> str:
    from engine.planning.limits import limit

    scenario = result.scenario.replace(method="newton")
    limits = (limit(scenario, name, search, progress=progress) for name in ("xi", "length_km"))
    ways = " or with ".join(filter(None, map(limit_text, limits)))
    if search is not None:
        if ways:
            return f"There is key with {ways}, after optimising again."
        return "Neither less noise nor a shorter link gives key alone. Check the detector and β."
    if ways:
        return (
            f"These settings give key with {ways}. Optimise may find settings that reach further."
        )
    return "Neither less noise nor a shorter link gives key with these settings. Try Optimise."
