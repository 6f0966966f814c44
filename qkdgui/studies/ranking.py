"""The rows of a ranking, as a project keeps them and as the user reads them."""

from collections.abc import Sequence

from engine.lab.project import RankedChange
from engine.model.changes import Improvement
from engine.model.scenario import Scenario
from engine.model.search import chosen_settings
from qkdgui.words.text import at_most, per_second, percent
from qkdgui.words.wording import NO_BOUND, SOLVER_FIELDS


def row_of(found: Improvement, today: Scenario) -> RankedChange:
    """A change's row. Applying its `values` to `today` gives the change at its best settings."""
    if found.result is None or found.settings is None:
        return RankedChange(change=found.change, failure=found.failure)
    chosen = chosen_settings(found.settings)
    values = {
        name: value
        for name, value in found.settings
        if name in chosen or (value != getattr(today, name) and name not in SOLVER_FIELDS)
    }
    return RankedChange(
        change=found.change,
        rate=found.result.lower_bound,
        bits_per_second=found.bits_per_second,
        is_secure_bound=found.result.is_secure_bound,
        values=values,
        tolerances=found.tolerances,
        notices=found.result.notices,
    )


def key_text(row: RankedChange) -> str:
    """A row's key, with a caveat if it is no security bound. Empty until it is computed."""
    if row.rate is None:
        return "failed" if row.failure else ""
    if row.rate <= 0:
        return "no key"
    text = per_second(row.bits_per_second)
    return text if row.is_secure_bound or row.role == "reference" else f"{text} ({NO_BOUND})"


def gain_text(row: RankedChange, rows: Sequence[RankedChange]) -> str:
    """How a row's key compares with that of the baseline, if both have a secure one."""
    baseline = next((each for each in rows if each.role == "baseline"), row)
    both_have_key = all(each.is_secure_bound and each.bits_per_second for each in (row, baseline))
    if row is baseline or not both_have_key:
        return ""
    ratio = row.bits_per_second / baseline.bits_per_second
    if ratio >= 10:
        return f"× {at_most(ratio, 2)}"
    return ("+" if ratio >= 1 else "") + percent(round(ratio - 1, 3))
