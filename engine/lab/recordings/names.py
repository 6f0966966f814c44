"""What the name of an array or a column says that it holds."""

import re
from collections.abc import Sequence

#: The role of each trace, and the words that pick it out of a file that holds several.
ROLES = {
    "alice": ("alice", "tx", "sent"),
    "bob": ("bob", "rx", "received"),
    "vacuum": ("vacuum", "vac", "shot"),
    "dark": ("dark", "electronic", "elec"),
    "tests": ("test", "tests", "flag", "flags"),
}
#: The traces that must share one scale, as a sentence names them.
TRACE_NAMES = {"bob": "Bob's trace", "vacuum": "the vacuum trace", "dark": "the dark trace"}
#: Words for the real and the imaginary part that mean nothing else.
_CLEAR_PAIRS = (
    ("i", "q"),
    ("inphase", "quadrature"),
    ("re", "im"),
    ("real", "imag"),
    ("real", "imaginary"),
)
#: h5py calls the parts r and i, and quantum optics calls them q and p.
_QUADRATURE_PAIRS = (*_CLEAR_PAIRS, ("r", "i"), ("x", "p"), ("q", "p"), ("x", "y"))
_AXIS_WORDS = {"time", "t", "timestamp", "zeit", "temps", "date", "datetime"}
_AXIS_WORDS |= {"index", "idx", "n", "no", "nr", "sequence", "unnamed"}
_AXIS_NAMES = {"sample", "sample number", "sample no", "sample index", "x axis", "x value"}
_NONLINEAR = {"phase", "angle", "theta", "arg", "mag", "magnitude", "abs", "power"}
_CHANNELS = {"ch", "c", "chan", "channel", "kanal", "canal", "input", "in", "ai", "adc", "trace"}
_CHANNELS |= {"col", "column", "var", "v", "x", "y", "untitled", "voltage", "wave", "data"}


def words(name: str) -> list[str]:
    """`bobI_2` as bob, i and 2."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z]|[IQ]$)", " ", name[:300]).casefold()
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"\bin[ _-]phase", "inphase", spaced))


def last_part(name: str) -> str:
    """The name without the groups that it lies in."""
    return name.rpartition("/")[2]


def roles_of(name: str) -> set[str]:
    """The roles that a name mentions. `bob/vacuum` and `electronic_shot` mean only the vacuum."""
    in_whole_name, in_last_part = (
        {role for role, role_words in ROLES.items() if set(role_words) & set(words(text))}
        for text in (name, last_part(name))
    )
    names_flags = bool({"flag", "flags"} & set(words(name)))
    if in_last_part == {"tests"} or ("tests" in in_last_part and names_flags):
        return {"tests"}
    if "shot" in words(last_part(name)) and "dark" not in words(name):
        in_whole_name -= {"dark"}
    return in_whole_name - {"tests"} - ({"bob"} if in_whole_name & {"vacuum", "dark"} else set())


def is_axis_name(name: str) -> bool:
    """Whether the name is that of a time or a counter."""
    name_words = words(last_part(name))
    is_quadrature = any(part in name_words for pair in _CLEAR_PAIRS for part in pair)
    starts_as_axis = bool(_AXIS_WORDS & set(name_words[:1]))
    return " ".join(name_words) in _AXIS_NAMES or (starts_as_axis and not is_quadrature)


def is_nonlinear_name(name: str) -> bool:
    """Whether the name is that of a magnitude or a phase, which is no quadrature."""
    return bool(_NONLINEAR & set(words(last_part(name))[:1]))


def find_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """The positions of the real and the imaginary part, if exactly one such pair is there."""
    name_words = [tuple(words(name)) for name in names]
    places = {name: place for place, name in enumerate(name_words)}
    pairs = [
        (first, places[partner])
        for real, imaginary in _QUADRATURE_PAIRS
        for first, name in enumerate(name_words)
        if real in name
        and (partner := tuple(imaginary if w == real else w for w in name)) in places
    ]
    if not pairs:  # As in "CH1 (I)" and "CH2 (Q)".
        for real, imaginary in _CLEAR_PAIRS:
            firsts, seconds = (
                [k for k, name in enumerate(name_words) if word in name and other not in name]
                for word, other in ((real, imaginary), (imaginary, real))
            )
            pairs += [(first, second) for first in firsts[:2] for second in seconds[:2]]
    return pairs[0] if len(pairs) == 1 else None


def are_channels(first: str, second: str) -> bool:
    """Whether two names differ only as an instrument numbers its channels: CH1 and CH2, A and B."""
    stems = [
        [word for word in words(name) if not word.isdigit() and word not in set("abcdefgh")]
        for name in (first, second)
    ]
    stem_words = set(words(last_part(first))) & set(stems[0])
    names_a_channel = not stem_words or bool(stem_words & _CHANNELS) or bool(roles_of(first))
    return stems[0] == stems[1] and names_a_channel


def is_column_name(name: str) -> bool:
    """Whether a cell looks like the name of a column of a recording."""
    known = _CHANNELS | {part for pair in _QUADRATURE_PAIRS for part in pair}
    return is_axis_name(name) or bool(roles_of(name)) or bool(known & set(words(name)[:1]))
