"""Text that a picture, a table or a page can hold."""

import re

#: Control characters but tab and line feed, lone surrogates, and the two that XML forbids.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text`, with a replacement mark for each character that a file might not take."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)
