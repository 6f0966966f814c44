"""Formats 1 and 2 stored a result's warnings as sentences. This gives them their codes.

The patterns describe released files, so they never change with today's wording. Otherwise each
format only adds keys, whose defaults are what the earlier files meant.
"""

import re

from engine.lab.project.logbook import RunRecord
from engine.model.notices import Notice

_RELEASED_SENTENCES = (
    (r"The published accounting is no security bound", "published-accounting", "accounting"),
    (r".*, so this is no security bound\. Use auto\.", "cutoff-not-settled", "cutoff"),
    (r"The bound is valid but loose", "loose-bound", None),
    (r"The pass-rate constraint could not be resolved", "pass-rate-dropped", None),
    (r"MOSEK is ", "mosek-unavailable", "sdp_solver"),
)


def with_codes(run: RunRecord) -> RunRecord:
    """A run of format 1 or 2, in which each released warning has its code."""
    if run.result is None or not run.result.notices:
        return run
    notices = tuple(map(_with_code, run.result.notices))
    return run.replace(result=run.result.replace(notices=notices))


def _with_code(notice: Notice) -> Notice:
    for pattern, code, field in _RELEASED_SENTENCES:
        if re.match(pattern, notice.text):
            return Notice.plain(notice.text, code, field)
    return notice
