"""From a column's header to its meaning, or to the reason why it is ambiguous."""

import functools
import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from engine.lab.tables.names import vocabulary as known
from engine.lab.tables.names.meanings import MEANINGS, Meaning, meanings_of
from engine.lab.tables.results.rows import RESULT_NAMES
from engine.model.notices import Notice
from engine.model.unit_names import KNOWN_UNITS, unit_key, units_of


@dataclass(frozen=True)
class AmbiguousColumn:
    """A header that may stand for a parameter, but does not say so clearly."""

    #: In words that follow the column's name.
    reason: Notice
    #: Keys of `MEANINGS`.
    candidates: tuple[str, ...]
    #: Whether the header says nothing that the candidates leave unexplained.
    is_complete: bool = False
    #: Whether it may contradict a column that states the parameter. An error bar cannot.
    may_conflict: bool = True
    #: Whether the header names the parameter, so that it is asked about whatever its cells hold.
    names_parameter: bool = False
    #: Whether the cells are known not to be the parameter itself, so that no candidate will do.
    needs_converting: bool = False


_GREEK = {"ξ": "xi", "η": "eta", "ν": "nu", "α": "alpha", "β": "beta", "δ": "delta", "∆": "delta"}
_GREEK |= {"ε": "epsilon", "κ": "kappa", "γ": "gamma", "τ": "tau", "χ": "chi"}
_SYMBOLS = str.maketrans(
    {letter: f" {name} " for letter, name in _GREEK.items()}
    | {sign: f" {sign} " for sign in "%?±"}
    | {"μ": "mu", "\u0304": "bar", "\u200b": ""}
)
_SEPARATORS = re.compile(r"""[\s_\-–.,:/()\[\]{}$\\|^#"'@*·~≈]+""")
_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*")
_MAX_HEADER_LENGTH = 80
_AMBIGUOUS = Notice.of("ambiguous-name", "is ambiguous")
_UNKNOWN = Notice.of("unknown-name", "is not a known name")


def words_of(header: str) -> list[str]:
    """The header's words, in lower case and with Greek letters spelt out."""
    text = unicodedata.normalize("NFKC", header).casefold().replace("+/-", "±").translate(_SYMBOLS)
    text = re.sub(r"[(\[](1|-|–|none)[)\]]", "(plain)", re.sub("[<⟨〈] ?n ?[>⟩〉]", "nbar", text))
    return [word for word in _SEPARATORS.split(text) if word]


def is_unit(text: str) -> bool:
    """Whether `text` is a unit, of ours or of another quantity."""
    key = unit_key("".join(words_of(text[:_MAX_HEADER_LENGTH])))
    return key in KNOWN_UNITS or known.FOREIGN_UNIT.fullmatch(key) is not None


def split_unit(header: str) -> tuple[list[str], str]:
    """The words of the name, and the unit: what stands in brackets, or a known one at the end."""
    header = header[:_MAX_HEADER_LENGTH]
    if (match := _BRACKETS.fullmatch(header)) and words_of(match[1]):
        return words_of(match[1]), "".join(words_of(header[match.end(1) :]))
    words = words_of(header)
    for cut in range(max(len(words) - 2, 1), len(words)):
        # In eta_c or xi_m, the letter is a subscript.
        is_subscript = len(words[-1]) == 1 and words[-1].isalpha() and words[0] in known.HINTS
        if is_unit(unit := "".join(words[cut:])) and not is_subscript:
            return words[: cut - (cut > 1 and words[cut - 1] == "in")], unit
    return words, ""


def _meaning_of_name(words: list[str]) -> Meaning | None:
    """A known name, or two names of one thing, as in "Detector efficiency η_d"."""
    if key := known.NAMES.get("".join(words)):
        return MEANINGS[key]
    for cut in range(1, len(words)):
        key, symbol = known.NAMES.get("".join(words[:cut])), "".join(words[cut:])
        symbolised = known.AMBIGUOUS[symbol] if symbol in ("eta", "t", "n", "gamma") else ()
        if key and key in (known.NAMES.get(symbol), *symbolised):
            return MEANINGS[key]
    return None


@functools.lru_cache(maxsize=4096)
def clear_meaning(header: str) -> Meaning | None:
    """What the header states unambiguously: a known name, then perhaps a known unit."""
    words = words_of(header) if len(header) <= _MAX_HEADER_LENGTH else []
    for cut in range(len(words), 0, -1):
        unit = words[cut + 1 :] if words[cut:-1][:1] == ["in"] else words[cut:]
        if "".join(words[:cut]) == "attenuation" and unit_key("".join(unit)) != "dbkm":
            return None
        if meaning := _meaning_of_name(words[:cut]):
            return meaning.in_unit("".join(unit))
    return None


def _is_typo(typed: str, name: str) -> bool:
    """Whether `typed` is `name` with a letter wrong, missing, added or swapped."""
    mine, theirs = ({w, *(w[:i] + w[i + 1 :] for i in range(len(w)))} for w in (typed, name))
    return not mine.isdisjoint(theirs)


def _is_misspelling(typed: str, name: str) -> bool:
    """Whether `typed` is a typo of `name`, or nearly as close."""
    if len(name) < 3 or abs(len(typed) - len(name)) > 3 or name in known.NEVER_MISSPELT:
        return False
    if _is_typo(typed, name):
        return True
    match = SequenceMatcher(None, typed, name)
    return len(name) > 4 and match.quick_ratio() >= 0.8 and match.ratio() >= 0.8


def _words_and_pairs(words: list[str]) -> tuple[list[str], list[str]]:
    """The words without a trailing number, as in xi2, and each two neighbours as one."""
    plain = [re.sub(r"(?<=\D\D)\d+$", "", word) for word in words]
    return plain, ["".join(plain[i : i + 2]) for i in range(len(plain) - 1)]


def _hinted_meanings(words: list[str], unit: str) -> list[str]:
    """The meanings that single words point to."""
    words, pairs = _words_and_pairs(words)
    # Chinese has no spaces between its words.
    words += [hint for hint in known.HINTS if hint >= "\u4e00" and hint in "".join(words)]
    hints = [known.HINTS[pair] for pair in pairs if pair in known.HINTS] or [
        candidates
        for word in words
        for hint, candidates in known.HINTS.items()
        if word == hint or (len(hint) > 5 and _is_misspelling(word, hint))
    ]
    # Several hints narrow each other down: "excess noise" is less open than "noise".
    shared = [key for key in hints[0] if all(key in hint for hint in hints)] if hints else []
    keys = shared or [key for hint in hints for key in hint]
    if "xi" in keys and {"bob", "b", "out", "output", "receiver", "rx", "detected", "t"} & {*words}:
        keys = [*known.XI_AT_BOB, *(key for key in keys if key != "xi")]
    if not known.UNRELATED_WORDS.isdisjoint(words):
        return [key for key in keys if key not in ("symbol_rate", "block_length", "pilot_fraction")]
    if not keys and unit_key(unit).endswith("bd"):
        return ["symbol_rate"]
    if not keys and unit_key(unit) == "db" and not {"ratio", "return"} & {*words}:
        return list(known.AMBIGUOUS["loss"])
    return keys


def _meanings_named_within(words: list[str]) -> list[str]:
    """The meanings whose names of several words are part of the header: "Laser repetition rate"."""
    runs = ("".join(words[i : i + n]) for n in (2, 3) for i in range(len(words) - n + 1))
    return [known.NAMES[run] for run in runs if run in known.NAMES and len(run) > 6]


def _ambiguity(header: str) -> AmbiguousColumn | None:
    words, (stem, unit) = words_of(header), split_unit(header)
    name = "".join(stem)
    is_foreign = known.FOREIGN_UNIT.fullmatch(unit) is not None
    for word in (word for group in _words_and_pairs(words) for word in group):
        if word in known.RELATED_QUANTITIES:
            reason = known.RELATED_QUANTITIES[word]
            parameter = str(reason.field)
            may_conflict = parameter in ("fourth_moment", "beta", "symbol_rate")
            return AmbiguousColumn(
                reason, (parameter,), may_conflict=may_conflict, needs_converting=True
            )
    if name in ("fec", "ecf") or words in (["f", "e"], ["f", "ir"], ["f", "rec"]):
        return AmbiguousColumn(known.INEFFICIENCY, ("beta",), needs_converting=True)
    if name in known.AMBIGUOUS and not (is_foreign and words[0] not in known.HINTS):
        return AmbiguousColumn(_AMBIGUOUS, known.AMBIGUOUS[name], True, not is_foreign)
    if (known.DECORATED_T.fullmatch(" ".join(stem)) and not is_foreign) or header in ("T²", "T^2"):
        return AmbiguousColumn(_AMBIGUOUS, known.TRANSMITTANCE)
    meaning = _meaning_of_name(stem)
    if meaning and name not in known.AMBIGUOUS and meaning.parameter not in known.EVERYDAY_NAMES:
        template = "has an unknown unit; these will do: {units}"
        reason = Notice.of("unknown-unit", template, units=units_of(meaning.convention))
        keys = meanings_of(meaning.parameter)
        return AmbiguousColumn(reason, keys, may_conflict=not is_foreign, needs_converting=True)
    if is_foreign and words[0] not in known.HINTS:
        return None
    if words[0] == "?" or "\ufffd" in header:
        lost = tuple(known.SUBSCRIPTS[word] for word in words if word in known.SUBSCRIPTS)[:1]
        template = "has lost a Greek letter; save the file as UTF-8 or .xlsx"
        reason = Notice.of("letter-lost", template)
        return AmbiguousColumn(
            reason, lost or (*known.NOISE, "eta_d", "fourth_moment"), may_conflict=False
        )
    stems = dict.fromkeys([name, "".join(words), "".join(words[:-1])])
    misspelt = {
        n: key
        for n, key in known.NAMES.items()
        # The "detector" of "Detector ID" is a name, and no misspelling of "detector eff".
        if any(s and _is_misspelling(s, n) and (s == n or s != "detector") for s in stems)
    }
    named = _meanings_named_within(stem)
    hinted = _hinted_meanings(words, unit) or named
    if not (misspelt or hinted):
        return None
    # In length_mi, the last word is no misspelling, but something that we do not know.
    has_known_start = any(_meaning_of_name(stem[:cut]) for cut in range(1, len(stem)))
    is_typo = any(len(n) > 4 and _is_typo(name, n) for n in misspelt) and not has_known_start
    may_conflict = (is_typo or bool(hinted)) and not is_foreign
    keys = (*(misspelt.values() if is_typo or not hinted else ()), *hinted)
    names_parameter = is_typo or bool(named)
    return AmbiguousColumn(
        _UNKNOWN, tuple(dict.fromkeys(keys)), is_typo, may_conflict, names_parameter
    )


@functools.lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | AmbiguousColumn | None:
    """The header's meaning, an ambiguity, or None for a column that is plainly the user's own."""
    words = words_of(header[:_MAX_HEADER_LENGTH])
    if not words or "_".join(split_unit(header)[0]) in RESULT_NAMES:
        return clear_meaning(header)
    found = clear_meaning(header) or _ambiguity(header[:_MAX_HEADER_LENGTH])
    if not isinstance(found, AmbiguousColumn) or found.needs_converting:
        return found
    if known.QUALIFIER_WORDS.intersection(words) and "frame_error_rate" not in found.candidates:
        return replace(found, may_conflict=False, is_complete=False)
    return found
