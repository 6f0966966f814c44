"""What a setting's name says about whether it could be a scale of the samples.

A setting with an unknown name is treated as a possible scale, so these lists need not be complete.
They only exempt what is clearly no scale, and make the check stricter for what clearly is one.
"""

import re
from typing import Literal

from engine.lab.recordings.names import last_part, words

Relevance = Literal["scale", "unknown", "none"]


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


_AMPLIFICATION = _word(r"\w*(gains?|verstärkung)|\w*atten\w*|attn?|(pre)?amp(lif\w*)?|probe|agc")
_OTHER_AXIS = _word(
    r"x ?(inc|or|zero|ref|disp|start|scal|range|unit|delta|step|off|mult|axis|dim)\w*|x|d?t|wf|"
    r"time\w*|\w*(time|stamp)s?|horiz\w*|hor|h ?scale|tdiv|freq\w*|trig\w*"
)
_OFFSET = _word(r"\w*(offset|zero|origin|org|intercept)|y ?(off|ref\w*)|position|pos")
_SCALE = _word(
    r"\w*(scal(e[sd]?|ing)|mult(iplier)?|factor|range|slope|div|lsb)|y ?inc\w*|sens(itivity)?|"
    r"norm(ali[sz]\w*)?|per (counts?|codes?|bit|volt|unit)"
)
#: These may be a scale even beside a word that counts something, as in "bits per sample".
_SIGNAL_SIZE = _word(r"bits?|volt\w*|vert\w*|step size|max (count|code)s?|avg|averag\w*")
_BOOKKEEPING = _word(
    # Times and rates.
    r"\w*date|epoch|utc|unix|created|modified|year|month|day|hours?|minutes?|sec(ond)?s?|[mnup]s|"
    r"start\w*|stop\w*|end|duration|elapsed|delay|interval|increment|period|delta|clock|"
    r"\w*rate|[kmg]?hz|baud|wavelength|"
    # Lengths and counters.
    r"\w*(length|size|count|counter|points|pts|samples|symbols|bytes|index|number)|len|shape|"
    r"depth|total|num\w*|nr|idx|id|uuid|seq\w*|serial|seed|version|revision|iteration|repetition|"
    r"sha|crc|checksum|hash|matlab|"
    # What was sent, what was measured, and the surroundings.
    r"alpha|photons?|modulation|signal power|xi|km|phase|angle|shutter|blocked|enabled|mean|std|"
    r"var(iance)?|snr|temp(erature)?|humidity|pressure|battery|lat(itude)?|lon(gitude)?|geolocation"
)
#: At the end of a name, these mean a counter, as in `run 7`. In `ch1_cal` they do not.
_COUNTER = re.compile(
    r"^(n|no|is) |\b(n|no|on|f[sc]|run|shots?|frames?|blocks?|segments?|records?|sweeps?|trace|"
    r"file|part|sample|signal|measurement|acquisition|channels?|ch|port)( \d+)*$"
)
_OSCILLATOR = _word(r"lo|oscillator|laser|optical|photocurrent")
_INPUT_RANGE = _word(r"\w*(range|div|division)|vert\w*|v ?scale|full ?scale|span|max\w*|min\w*")


def name_words(name: str) -> list[str]:
    """As `words`, but `XInc` and `LOPower` are split too."""
    return words(re.sub("(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name))


def _has(pattern: re.Pattern[str], name: str) -> bool:
    return pattern.search(" ".join(name_words(name))) is not None


def relevance(name: str) -> Relevance:
    """Whether a setting of this name is clearly a scale, clearly not a scale, or unknown."""
    last = last_part(name)
    if _has(_AMPLIFICATION, last):
        return "scale"
    if _has(_OTHER_AXIS, name) or _OFFSET.fullmatch(" ".join(name_words(last)[-1:])):
        return "none"
    if _has(_SCALE, last) or _has(_AMPLIFICATION, name):
        return "scale"
    if _has(_SIGNAL_SIZE, last) or _has(_SCALE, name):
        return "unknown"
    is_none = any(_has(pattern, last) for pattern in (_BOOKKEEPING, _COUNTER, _OFFSET))
    return "none" if is_none else "unknown"


def is_amplification(name: str) -> bool:
    """Whether it is a gain or an attenuation, which may lie ahead of the instrument."""
    return _has(_AMPLIFICATION, name) and "vertical" not in name_words(name)


def is_input_range(name: str) -> bool:
    """Whether it is an instrument's range, which values in volts do not depend on."""
    return _has(_INPUT_RANGE, name)


def is_about_oscillator(name: str) -> bool:
    """Whether it is a setting of the local oscillator, which is off for a dark trace."""
    return _has(_OSCILLATOR, name)
