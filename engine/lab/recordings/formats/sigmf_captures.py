"""Whether the captures of a SigMF recording make one unbroken trace at one scale."""

import itertools
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from engine.lab.recordings.setting_names import relevance
from engine.model.errors import InputError
from engine.model.notices import Notice

#: A computer's clock may stamp a capture this late, in seconds.
_CLOCK_JITTER = 0.1
_FRACTION = re.compile(r"\.(\d+)")

Segment = dict[str, Any]


def sample_start(segment: Segment) -> int:
    """The index of a capture's or an annotation's first sample."""
    return int(segment.get("core:sample_start", 0))


def _time_stamp(capture: Segment) -> tuple[int, float, float] | None:
    """A capture's time in whole seconds, the fraction of a second, and its precision."""
    text = str(capture.get("core:datetime"))
    try:
        whole = datetime.fromisoformat(_FRACTION.sub("", text))
    except ValueError:
        return None
    digits = match[1] if (match := _FRACTION.search(text)) else ""
    # Trailing zeros may be padding, and so do not count towards the precision.
    return int(whole.timestamp()), float(f"0.{digits}"), 10.0 ** -len(digits.rstrip("0"))


def _pauses(captures: list[Segment], rate: float) -> Iterator[float]:
    """The seconds between captures that their samples do not account for."""
    for before, after in itertools.pairwise(captures):
        if (first := _time_stamp(before)) and (second := _time_stamp(after)):
            elapsed = second[0] - first[0] + (second[1] - first[1])
            pause = abs(elapsed - (sample_start(after) - sample_start(before)) / rate)
            if pause > min(first[2], second[2]) + 1 / rate:
                yield pause


def check_unbroken(captures: list[Segment], rate: float | None, path: Path) -> list[Notice]:
    """Refuse dropped samples. Time stamps that are only a little off give a warning."""
    for before, after in itertools.pairwise(captures):
        # Without core:global_index, a capture's index is taken to be its core:sample_start.
        first, second = (
            c.get("core:global_index", sample_start(c)) - sample_start(c) for c in (before, after)
        )
        if first != second:
            template = "samples were dropped before sample {sample:,} (core:global_index)"
            raise InputError.of("dropped-samples", template, str(path), sample=sample_start(after))
    is_indexed = all("core:global_index" in capture for capture in captures)
    pause = max(_pauses(captures, rate), default=0) if rate and not is_indexed else 0
    template = "samples were dropped between the captures of {file}: {pause:.3g} s (core:datetime)"
    if pause > _CLOCK_JITTER:
        raise InputError.of("dropped-samples", template, str(path), file=path.name, pause=pause)
    template += ", unless its clock is that inexact"
    return [Notice.of("capture-times", template, file=path.name, pause=pause)] if pause else []


def check_one_scale(segments: list[Segment], path: Path) -> None:
    """Refuse a gain or the like that changes during the recording."""
    first: Segment = {}
    for name, value in (item for segment in segments for item in segment.items()):
        if first.setdefault(name, value) != value and relevance(name) == "scale":
            raise InputError.of(
                "scale-changes",
                "“{setting}” changes from {first} to {later} during the recording, so its samples "
                "are not at one scale; save each part as a recording of its own",
                str(path),
                setting=name,
                first=first[name],
                later=value,
            )
