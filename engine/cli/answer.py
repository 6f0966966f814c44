"""One result with its advice, as `rate` and `optimize` print it in text or JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

from engine.cli.common import print_json, progress_bar
from engine.cli.options import TypedOptions
from engine.cli.report import (
    budget_rows,
    print_result,
    print_warnings,
    rate_text,
    with_default_warnings,
)
from engine.model.advice import Advice
from engine.model.result import KeyRate
from engine.model.search import Search
from engine.planning.advice import advise


def remedy_keys(advice: Advice) -> dict[str, Any]:
    """The JSON key `remedies`: each single change that would give key, with that key."""
    remedies = [
        {"field": remedy.field, "value": remedy.value, "key_rate": remedy.result.key_rate}
        for remedy in advice.remedies
    ]
    return {"remedies": remedies}


def no_key_rows(advice: Advice) -> list[tuple[str, str]]:
    """What would bring key back, the likeliest cause first."""
    return [("" if row else "To get key", notice.text) for row, notice in enumerate(advice.no_key)]


def _advice_rows(advice: Advice) -> list[tuple[str, str]]:
    rows = no_key_rows(advice)
    if advice.shortest and advice.shortest.notice not in advice.no_key:
        rows.append(("Block length", advice.shortest.notice.text))
    if advice.infinite:
        rows.append(("Infinite blocks", f"{rate_text(advice.infinite)}, without any ± or margin"))
    if with_cutoff := advice.with_cutoff:
        rows.append(
            ("With a cutoff", f"{rate_text(with_cutoff)} ({with_cutoff.scenario.accounting})")
        )
    return rows + (budget_rows(advice.budget) if advice.budget else [])


def print_answer(
    result: KeyRate,
    given: TypedOptions,
    as_json: bool,
    search: Search | None = None,
    rows: Iterable[tuple[str, str]] = (),
    keys: Mapping[str, Any] = {},
) -> None:
    """Print the result with its advice: where a block's key went, or what would give key.

    `search` is the one that the result came from. `rows` are added to the text, and `keys` to the
    JSON.
    """
    with progress_bar("Advice") as progress:
        advice = advise(result, search=search, optimised=bool(search), progress=progress)
    result = with_default_warnings(result, given, advice.margin)
    if not as_json:
        print_warnings([result])
        print_result(result, [*rows, *_advice_rows(advice)])
        return
    result = result.replace(notices=(*advice.no_key, *result.notices))
    keys = {**keys, **remedy_keys(advice)}
    if result.scenario.block_length:
        keys["budget"] = advice.budget and dict(advice.budget)
        keys["shortest_block"] = advice.shortest and advice.shortest.block_length
    print_warnings([result])
    print_json(result.summary() | keys)
