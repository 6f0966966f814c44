"""The units, scale factors and column names that a file gives for its arrays."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from engine.lab.recordings.names import words
from engine.lab.recordings.signal_units import Unit, stated_unit

_UNIT_KEYS = (
    *("unit", "units", "unit string", "y unit", "y units", "yunit", "yunits"),
    *("ni unit description", "vertical unit", "vertical units"),
)
#: These say how to scale the values. Any other setting is only compared between traces.
FACTOR_KEYS = ("scale factor", "scale", "y inc", "yinc", "y increment", "volts per count", "lsb")
_LABEL_KEYS = {"legend", "columns", "column", "names", "labels", "header", "headers", "channels"}


class ScaleFactor(NamedTuple):
    """What a file says to multiply a converter's codes by, and the setting that says so."""

    name: str
    value: float


def _factor(name: str, text: str) -> ScaleFactor | None:
    try:
        return ScaleFactor(name, float(text)) if 0 < float(text) < math.inf else None
    except ValueError:
        return None


class ArrayMetadata:
    """Looks up what a file's texts say about an array: its attributes first, then its group's."""

    def __init__(self, texts: Mapping[str, tuple[str, ...]]) -> None:
        self._texts = texts
        #: The names of the texts, by their group and by the words of their last part.
        self._scopes: dict[str, dict[str, str]] = {}
        for name in texts:
            scope, _, key = name.rpartition("/")
            self._scopes.setdefault(scope, {})[" ".join(words(key))] = name

    def _find(self, name: str, keys: tuple[str, ...], width: int) -> tuple[str, tuple[str, ...]]:
        """The nearest text with one of `keys`: its name, and its value for each column."""
        scope, _, last_name = name.rpartition("/")
        name_words = words(last_name)
        wanted = [(name, key) for key in keys]
        for stem in (name_words, name_words[:1]):
            wanted += [(scope, " ".join([*stem, key])) for key in keys]
        wanted += [(outer, key) for outer in (scope, "") for key in keys]
        for group, key in wanted:
            found = self._scopes.get(group, {}).get(key)
            if found and len(values := self._texts[found]) in (1, width):
                return found, values * (width // len(values))
        return "", ("",) * width

    def units(self, name: str, known: list[Unit | None]) -> list[Unit | None]:
        """Each column's `known` unit, or else the one that the file gives."""
        _, texts = self._find(name, _UNIT_KEYS, len(known))
        return [unit or stated_unit(text) for unit, text in zip(known, texts, strict=True)]

    def factors(self, name: str, width: int) -> list[ScaleFactor | None]:
        """Each column's stated scale factor, whether or not its values are already scaled."""
        found, texts = self._find(name, FACTOR_KEYS, width)
        return [_factor(found, text) for text in texts]

    def labels(self, name: str, width: int) -> tuple[str, ...]:
        """The names of a matrix's columns, as a legend gives them, or else their positions."""
        for scope in (name, name.rpartition("/")[0]):
            for key, found in self._scopes.get(scope, {}).items():
                value = self._texts[found]
                value = tuple(value[0].split(",")) if len(value) == 1 else value
                if len(value) == width and _LABEL_KEYS & set(key.split()) and "unit" not in key:
                    return tuple(label.strip().replace("/", " ") for label in value)
        return tuple(str(k + 1) for k in range(width))
