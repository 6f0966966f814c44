"""What a workbook's number format adds to a number: a unit, or a percent sign."""

import functools
import operator
import re
from dataclasses import dataclass

#: Quoted text, an escaped or padding character, a bracket, a word of the syntax, or one character.
_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General|E[+-]|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) *([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)\]")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARE |= {"=": operator.eq, "<>": operator.ne}
_PLACEHOLDERS = ("0", "#", "?", "@", "general")


@dataclass(frozen=True)
class FormatSection:
    """One of the parts between semicolons, such as `0.0" dB"`."""

    #: The words beside the number. A section that shows it in thousands, as `0,` does, has none.
    unit: str = ""
    #: Whether it shows 0.01 as 1%.
    is_percent: bool = False
    is_scaled: bool = False
    is_for_text: bool = False
    #: The comparison and the limit that select it, as in `[>=1000]`.
    condition: tuple[str, float] | None = None


def _shown_text(tokens: list[str]) -> str:
    def shown(token: str) -> str:
        if token.startswith("[$"):  # A "currency" may be any text, as in [$dB-409].
            return token[2:-1].partition("-")[0]
        return "" if token[0] in "[_*,." else token.strip('"').removeprefix("\\")

    text = "".join(map(shown, tokens)).strip(" ()[]+-")
    return text if re.search(r"[\w%‰°]", text) else ""


def _section(tokens: list[str]) -> FormatSection:
    digits = [place for place, token in enumerate(tokens) if token.lower() in _PLACEHOLDERS]
    before, after = (tokens[: digits[0]], tokens[digits[-1] + 1 :]) if digits else ([], [])
    is_scaled, prefix = after[:1] == [","], _shown_text(before)
    unit = _shown_text(after) or ("" if prefix.endswith(("=", ":")) else prefix)
    match = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (match[1], float(match[2])) if match else None
    return FormatSection(
        "" if is_scaled else unit, "%" in tokens, is_scaled, "@" in tokens, condition
    )


@functools.lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[FormatSection, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts))


def section_for(value: float | str, number_format: str) -> FormatSection:
    """The section that shows `value`, or another if that one has no unit, as is usual for a zero.

    A number that was stored as text takes a section's unit too, though a spreadsheet shows none.
    """
    if isinstance(value, str):
        for_text_first = sorted(_sections(number_format), key=lambda each: not each.is_for_text)
        return next((each for each in for_text_first if each.unit), FormatSection())
    sections = [each for each in _sections(number_format) if not each.is_for_text]
    if len(sections) < 2:
        return sections[0] if sections else FormatSection()
    by_sign = [(">" if len(sections) > 2 else ">=", 0.0), ("<", 0.0)]
    conditions = (each.condition or usual for each, usual in zip(sections, by_sign, strict=False))
    selected = (k for k, (sign, limit) in enumerate(conditions) if _COMPARE[sign](value, limit))
    shown_by = sections[next(selected, -1)]
    if (
        shown_by.unit
        or shown_by.is_percent
        or shown_by.is_scaled
        or any(each.condition for each in sections)
    ):
        return shown_by
    return next((each for each in sections if each.unit or each.is_percent), shown_by)
