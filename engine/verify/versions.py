"""What each format version lists, and the codes of the warnings that were stored as sentences.

Files are compared with this, so what it says of a released version never changes.
"""

from engine.model.defaults import OPTIMISTIC_DEFAULT
from engine.model.notices import Notice

_INPUTS_1 = (
    *("length_km", "xi", "eta_d", "nu_el", "attenuation_db_km", "extra_loss_db", "detector"),
    *("states", "alpha", "beta", "symbol_rate", "delta_r", "delta_a", "delta_c", "accounting"),
    *("cutoff", "fourth_moment", "method", "sdp_solver"),
)
_INPUTS_2 = (
    *(*_INPUTS_1[:11], "frame_error_rate", "pilot_fraction", *_INPUTS_1[11:]),
    *("block_length", "epsilon", "test_fraction", "renyi_s", "eta_d_pm", "nu_el_pm", "alpha_pm"),
    "vacuum_samples",
)
_INPUTS_3 = (
    *(*_INPUTS_2, "vacuum_margin", "calibration", "adc_sigma"),
    *("decisions", "rings", "slices", "code_rate"),
)
#: The inputs of each version, in the order of its files. Any other input has its default.
INPUTS = {1: _INPUTS_1, 2: _INPUTS_2, 3: _INPUTS_3}
#: The top-level keys that each version added.
ADDED_KEYS = {
    2: ("simulated", "worst_case", "alice", "block"),
    3: ("fingerprint", "attacks", "requirements", "notices", "confirmed_defaults", "decoder"),
}

SIMULATED = Notice.of(
    "simulated",
    "Made from simulated data: this file describes no real link or receiver.",
    field="simulated",
)
#: The code of the warning that an export is for the central values, although a ± is known.
CENTRAL_ONLY = "central-values-only"
#: The warning of simulated data in format 2. It is frozen, however `SIMULATED` may be reworded.
_FROZEN_SIMULATED = "Made from simulated data: this file describes no real link or receiver."
#: How the other warnings of formats 1 and 2 begin, with their codes and fields.
_FROZEN_OPENINGS = (
    ("eta_d (--eta-d) was not given", OPTIMISTIC_DEFAULT, "eta_d"),
    ("nu_el (--nu-el) was not given", OPTIMISTIC_DEFAULT, "nu_el"),
    ("fourth_moment (--fourth-moment) was not given", OPTIMISTIC_DEFAULT, "fourth_moment"),
    ("For the central values only.", CENTRAL_ONLY, None),
    ("The cutoff ", "cutoff-replaced", "cutoff"),
    ("The bound is valid but loose", "loose-bound", None),
    ("MOSEK is ", "mosek-unavailable", "sdp_solver"),
)


def notice_for_sentence(sentence: str) -> Notice:
    """The notice for a warning that a file holds only as a sentence."""
    if sentence == _FROZEN_SIMULATED:
        return Notice.plain(sentence, SIMULATED.code, SIMULATED.field)
    for opening, code, field in _FROZEN_OPENINGS:
        if sentence.startswith(opening):
            return Notice.plain(sentence, code, field)
    return Notice.plain(sentence)
