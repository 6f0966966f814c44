"""How a study reports: one progress count over all its parts, and each update of its record."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from engine.model.progress import Event, Progress, Tick

Item = TypeVar("Item")
#: A study's `on_update`. It receives the whole record so far, each time that a part has finished.
OnUpdate = Callable[[Item], None]
_TICKS = 100


def ignore(record: object) -> None:
    """The default `OnUpdate`."""


def at_stage(progress: Progress, done: int, total: int) -> Progress:
    """A `Progress` for one part. Every event of the part is passed on as `Tick(done, total)`."""

    def report(_: Event) -> None:
        progress(Tick(done, total))

    return report


def between(progress: Progress, start: float, end: float, forward: bool = False) -> Progress:
    """A `Progress` for a long part, whose ticks move the whole from the share `start` to `end`.

    With `forward`, the part's steps and trials are passed on too.
    """
    reached = start

    def report(event: Event) -> None:
        nonlocal reached
        if isinstance(event, Tick) and event.total > 0:
            reached = start + (end - start) * min(event.done / event.total, 1)
        is_forwarded = forward and not isinstance(event, Tick)
        progress(event if is_forwarded else Tick(round(reached * _TICKS), _TICKS))

    return report


def in_stages(items: Sequence[Item], progress: Progress) -> Iterator[tuple[Item, Progress]]:
    """Each item with the `Progress` for its part."""
    for done, item in enumerate(items):
        yield item, at_stage(progress, done, len(items))
    progress(Tick(len(items), len(items)))
