"""The warm starts of a sweep or a drag, which make each further point cheaper."""

from collections.abc import Hashable
from typing import Any

from engine.model.scenario import Scenario
from engine.solver.warm import Trail


class Path:
    """Warm starts for scenarios that differ in one number. One thread at a time may use it."""

    def __init__(self, *, is_drag: bool = False) -> None:
        """In a drag, a block's table starts from the last one. Its rate is checked like any other,
        but may lie a little below that of a fresh start."""
        self._is_drag = is_drag
        self._memory: dict[Hashable, Any] = {}
        self._last: Scenario | None = None
        self._axis: str | None = None
        self._origin = 0.0
        self._trails: dict[Hashable, Trail] = {}

    def move_to(self, scenario: Scenario) -> None:
        """Keep the warm starts if the same one parameter moves again, and else drop them."""
        last, self._last = self._last, scenario
        changed = [name for name, value in scenario if last and getattr(last, name) != value]
        if not changed or changed == [self._axis]:
            return
        is_number = len(changed) == 1 and isinstance(getattr(scenario, changed[0]), float)
        # The first point lay at 0 on whichever axis the second one shows.
        if self._axis or not is_number or not isinstance(getattr(last, changed[0]), float):
            self._trails.clear()
            self._memory.clear()
        self._axis = changed[0] if is_number else None
        self._origin = getattr(last, changed[0]) or 0.0

    def memory(self) -> dict[Hashable, Any]:
        """The last block's table in a drag. Any other solve starts without a memory."""
        is_block = self._last is not None and self._last.block_length is not None
        return self._memory if self._is_drag and is_block else {}

    def trail(self, kind: Hashable) -> Trail:
        """The solutions so far of the problems of one kind."""
        trail = self._trails.setdefault(kind, Trail())
        trail.position = getattr(self._last, self._axis) - self._origin if self._axis else 0.0
        return trail
