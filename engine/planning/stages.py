"""One progress count over a study's parts."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from engine.model.progress import Event, Progress, Tick

Item = TypeVar("Item")


def at_stage(progress: Progress, done: int, total: int) -> Progress:
    """A `Progress` for a part: whatever it reports, the caller hears how far the whole is."""

    def report(_: Event) -> None:
        progress(Tick(done, total))

    return report


def in_stages(items: Sequence[Item], progress: Progress) -> Iterator[tuple[Item, Progress]]:
    """Each item with the `Progress` for its part."""
    for done, item in enumerate(items):
        yield item, at_stage(progress, done, len(items))
    progress(Tick(len(items), len(items)))
