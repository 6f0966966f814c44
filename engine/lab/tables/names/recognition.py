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
    #: Whether the candidates explain the whole header, so that a single one may be recommended.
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
_LETTER_LOST = Notice.of("letter-lost", "has lost a Greek letter; save the file as UTF-8 or .xlsx")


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
            has_in = cut > 1 and words[cut - 1] == "in"  # As in "Length in km".
            return words[: cut - 1 if has_in else cut], unit
    return words, ""


def _meaning_of_name(words: list[str]) -> Meaning | None:
    """A known name, or two names of one thing, as in "Detector efficiency η_d"."""
    if key := known.NAMES.get("".join(words)):
        return MEANINGS[key]
    for cut in range(1, len(words)):
        key, symbol = known.NAMES.get("".join(words[:cut])), "".join(words[cut:])
        of_symbol = known.AMBIGUOUS[symbol] if symbol in ("eta", "t", "n", "gamma") else ()
        if key and key in (known.NAMES.get(symbol), *of_symbol):
            return MEANINGS[key]
    return None


@functools.lru_cache(maxsize=4096)
def clear_meaning(header: str) -> Meaning | None:
    """What the header states unambiguously: a known name, then perhaps a known unit."""
    words = words_of(header) if len(header) <= _MAX_HEADER_LENGTH else []
    for cut in range(len(words), 0, -1):
        unit = words[cut + 1 :] if words[cut:-1][:1] == ["in"] else words[cut:]
        if "".join(words[:cut]) == "attenuation" and unit_key("".join(unit)) != "dbkm":
            return None  # It may be the whole link's loss.
        if meaning := _meaning_of_name(words[:cut]):
            return meaning.in_unit("".join(unit))
    return None


def _is_typo(typed: str, name: str) -> bool:
    """Whether `typed` is `name` with a letter wrong, missing, added or swapped."""
    first, second = ({w, *(w[:i] + w[i + 1 :] for i in range(len(w)))} for w in (typed, name))
    return not first.isdisjoint(second)


def _is_misspelling(typed: str, name: str) -> bool:
    """Whether `typed` is a typo of `name`, or nearly as close."""
    if len(name) < 3 or abs(len(typed) - len(name)) > 3 or name in known.NEVER_MISSPELT:
        return False
    if _is_typo(typed, name):
        return True
    match = SequenceMatcher(None, typed, name)
    return len(name) > 4 and match.quick_ratio() >= 0.8 and match.ratio() >= 0.8


def _words_and_pairs(words: list[str]) -> tuple[list[str], list[str]]:
    """The words without a trailing number, as in xi2, and each two adjacent ones joined."""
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
    if "xi" in keys and not known.AT_BOB_WORDS.isdisjoint(words):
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


def _related_quantity(words: list[str], name: str) -> AmbiguousColumn | None:
    """The ambiguity of a quantity that the user must convert, such as a kurtosis."""
    plain, pairs = _words_and_pairs(words)
    for word in (*plain, *pairs):
        if reason := known.RELATED_QUANTITIES.get(word):
            may_conflict = reason.field in ("fourth_moment", "beta", "symbol_rate")
            return AmbiguousColumn(
                reason, (str(reason.field),), may_conflict=may_conflict, needs_converting=True
            )
    if name in ("fec", "ecf") or words in (["f", "e"], ["f", "ir"], ["f", "rec"]):
        return AmbiguousColumn(known.INEFFICIENCY, ("beta",), needs_converting=True)
    return None


def _resemblance(
    words: list[str], stem: list[str], unit: str, has_foreign_unit: bool
) -> AmbiguousColumn | None:
    """The ambiguity of a header that misspells a known name, or has a word that hints at one."""
    name = "".join(stem)
    spellings = {name, "".join(words), "".join(words[:-1])} - {""}
    misspelt = {
        correct: key
        for correct, key in known.NAMES.items()
        for typed in spellings
        # The "detector" of "Detector ID" is a name, and no misspelling of "detector eff".
        if _is_misspelling(typed, correct) and (typed == correct or typed != "detector")
    }
    named = _meanings_named_within(stem)
    hinted = _hinted_meanings(words, unit) or named
    if not (misspelt or hinted):
        return None
    # In length_mi, the last word is no misspelling, but something that we do not know.
    has_known_start = any(_meaning_of_name(stem[:cut]) for cut in range(1, len(stem)))
    is_typo = not has_known_start and any(len(n) > 4 and _is_typo(name, n) for n in misspelt)
    keys = [*misspelt.values(), *hinted] if is_typo or not hinted else hinted
    return AmbiguousColumn(
        _UNKNOWN,
        tuple(dict.fromkeys(keys)),
        is_complete=is_typo,
        may_conflict=(is_typo or bool(hinted)) and not has_foreign_unit,
        names_parameter=is_typo or bool(named),
    )


def _ambiguity(header: str) -> AmbiguousColumn | None:
    """Why a header without a clear meaning may still be an input. The first rule that fits wins."""
    words, (stem, unit) = words_of(header), split_unit(header)
    name = "".join(stem)
    if related := _related_quantity(words, name):
        return related
    has_foreign_unit = known.FOREIGN_UNIT.fullmatch(unit) is not None
    is_other_quantity = has_foreign_unit and words[0] not in known.HINTS  # Such as T (°C).
    if name in known.AMBIGUOUS and not is_other_quantity:
        keys = known.AMBIGUOUS[name]
        return AmbiguousColumn(
            _AMBIGUOUS, keys, is_complete=True, may_conflict=not has_foreign_unit
        )
    is_decorated_t = known.DECORATED_T.fullmatch(" ".join(stem)) or header in ("T²", "T^2")
    if is_decorated_t and not has_foreign_unit:
        return AmbiguousColumn(_AMBIGUOUS, known.TRANSMITTANCE)
    meaning = _meaning_of_name(stem)
    if meaning and name not in known.AMBIGUOUS and meaning.parameter not in known.EVERYDAY_NAMES:
        template = "has an unknown unit; these will do: {units}"
        reason = Notice.of("unknown-unit", template, unit=unit, units=units_of(meaning.convention))
        keys = meanings_of(meaning.parameter)
        return AmbiguousColumn(
            reason, keys, may_conflict=not has_foreign_unit, needs_converting=True
        )
    if is_other_quantity:
        return None
    if words[0] == "?" or "\ufffd" in header:
        by_subscript = tuple(known.SUBSCRIPTS[word] for word in words if word in known.SUBSCRIPTS)
        keys = by_subscript[:1] or (*known.NOISE, "eta_d", "fourth_moment")
        return AmbiguousColumn(_LETTER_LOST, keys, may_conflict=False)
    return _resemblance(words, stem, unit, has_foreign_unit)


@functools.lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | AmbiguousColumn | None:
    """The header's meaning, an ambiguity, or None for a column that is plainly no input."""
    if meaning := clear_meaning(header):
        return meaning
    header = header[:_MAX_HEADER_LENGTH]
    words = words_of(header)
    if not words or "_".join(split_unit(header)[0]) in RESULT_NAMES:
        return None
    found = _ambiguity(header)
    if found is None or found.needs_converting:
        return found
    # "Error" qualifies other names, but is part of that of the frame error rate.
    if known.QUALIFIER_WORDS.intersection(words) and "frame_error_rate" not in found.candidates:
        return replace(found, may_conflict=False, is_complete=False)
    return found
