"""JSON and TOML from files that may be anything, within limits on bytes, items and depth."""

import json
import re
import tomllib
from itertools import accumulate
from pathlib import Path
from typing import Any, Literal

from engine.lab.files import FilePath
from engine.model.errors import InputError, QkdError
from engine.model.notices import Notice

#: The largest export has under 1 MB, 30,000 items and a depth of 5.
MAX_BYTES = 8_000_000
MAX_ITEMS = 100_000
#: The most brackets within one another, and the most dots in a key. The cost of parsing a dotted
#: key grows as the square of its length.
MAX_DEPTH = 16

#: An unclosed string runs to the end of its line or of the file, so that nothing is read twice.
_STRINGS_AND_COMMENTS = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[^.=,\n\[\]{{}}]*+){{{MAX_DEPTH}}}")


def read_text(path: FilePath, errors: str = "strict", max_bytes: int = MAX_BYTES) -> str:
    """A small file in UTF-8, 16 or 32, with its line ends as they are."""
    file = Path(path)
    try:
        if file.exists() and not file.is_file():
            raise _unreadable(path, "it is not an ordinary file")
        with file.open("rb") as stream:
            data = stream.read(max_bytes + 1)
        if len(data) > max_bytes:
            raise _unreadable(path, "it is larger than {limit_mb} MB", limit_mb=max_bytes // 10**6)
        return data.decode(json.detect_encoding(data), errors)
    except OSError as error:
        cause = error.strerror or str(error)
        raise _unreadable(path, "{cause}", cause=cause, errno=error.errno) from None
    except UnicodeError:
        raise InputError.of(
            "not-unicode", "is not Unicode text; save it as UTF-8", str(path)
        ) from None


def _unreadable(path: FilePath, reason: str, **values: Any) -> InputError:
    return InputError.of("file-unreadable", "cannot be read: " + reason, str(path), **values)


def parse(path: FilePath, text: str, syntax: Literal["JSON", "TOML"]) -> Any:
    """The content of `text`, which came from `path`.

    The `cause` of its error is a notice for a broken limit, and otherwise the parser's own words.
    """
    cause: Notice | str
    try:
        _check_limits(text)
        if syntax == "JSON":
            return json.loads(text, object_pairs_hook=_without_repeated_keys)
        return tomllib.loads(text)
    except QkdError as error:
        cause = error.notice
    except ValueError as error:
        cause = str(error)
    template = "is not valid {syntax}, and may be damaged or cut short: {cause:.200}"
    raise InputError.of("file-damaged", template, str(path), syntax=syntax, cause=cause)


def _check_limits(text: str) -> None:
    bare = _STRINGS_AND_COMMENTS.sub("s", text)
    if sum(map(bare.count, ",.=[{\n")) > 2 * MAX_ITEMS:
        raise QkdError.of("too-many-items", "it has more than {limit:,} items", limit=MAX_ITEMS)
    depths = accumulate(1 if sign in "[{" else -1 for sign in re.findall(r"[\[\]{}]", bare))
    if any(abs(depth) > MAX_DEPTH for depth in depths) or _DEEP_KEY.search(bare):
        raise QkdError.of("nested-too-deep", "it is nested more than {limit} deep", limit=MAX_DEPTH)


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers disagree on which of two equal keys counts, so one could hide behind the other."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise QkdError.of("repeated-key", "the key {key!r:.40} appears twice", key=key)
        table[key] = value
    return table
