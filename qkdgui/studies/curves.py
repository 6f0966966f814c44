"""The studies of the Curves tab, with their controls."""

from collections.abc import Mapping
from typing import Any

from engine.model.notices import Notice
from engine.model.scenario import MAX_BLOCK, MIN_BLOCK
from qkdgui.studies import block_length, distance, limits, sweeps
from qkdgui.studies.study import SOLVES_PER_SEARCH, Study, StudyOption
from qkdgui.words.wording import NO_BOUND, axis_label

#: About how many solves it takes to find where the key ends.
_SOLVES_PER_LIMIT = 12
#: An angular threshold makes a point about this much slower.
_SOLVES_PER_CELL = 10
_SOLVES_PER_LENGTH = {"held": 1, "radial": 2 * SOLVES_PER_SEARCH, "all": 6 * SOLVES_PER_SEARCH}
_NO_SOFT_MAP = Notice.of(
    "no-map-for-soft-decisions",
    "Soft decisions take only the radial threshold, so there is no map. Sweep Δr instead.",
    "decisions",
)


def _solves_per_point(options: Mapping[str, Any]) -> int:
    return SOLVES_PER_SEARCH if options["settings"] == "optimise" else 1


def _points(default: int, high: int = 500) -> StudyOption:
    return StudyOption("points", "Points", "How many values to compute.", default, low=2, high=high)


PUBLISHED = StudyOption(
    "published",
    "Overlay published",
    f"Also draw, dashed, what the paper's accounting gives. That is {NO_BOUND}.",
    False,
)
_SETTINGS = StudyOption(
    "settings",
    "Settings",
    "Hold the form's amplitude and thresholds, or optimise them at each point, which is slower.",
    "hold",
    {"hold": "Held", "optimise": "Re-optimised"},
)
_SWEEP_RANGES = {
    "xi": (0, 0.05),
    "length_km": (0, 100),
    "eta_d": (0.3, 1),
    "nu_el": (0, 0.3),
    "alpha": (0.3, 1.2),
    "beta": (0.85, 1),
    "frame_error_rate": (0, 0.15),
    "pilot_fraction": (0, 0.5),
    "code_rate": (0.02, 0.2),
    "vacuum_margin": (0, 0.002),
    "adc_sigma": (20, 400),
    "rings": (1, 8),
    "slices": (1, 8),
    "delta_r": (0, 1.5),
    "delta_a": (0, 0.3),
    "delta_c": (0, 0.75),
    "cutoff": (6, 20),
    "extra_loss_db": (0, 10),
    "attenuation_db_km": (0.15, 0.4),
    "fourth_moment": (2, 2.5),
}

DISTANCE = Study(
    "distance",
    "Distance",
    distance.rate_against_distance,
    "How does the rate fall with length, for each way to postselect?",
    "Rate against distance",
    axis_label("length_km"),
    options=(
        StudyOption("to", "To (km)", "The longest link to compute.", 150.0, low=0.1, high=500),
        _points(11),
        StudyOption(
            "strategies",
            "Curves",
            "Each strategy is optimised at each length, unless the form's settings are held.",
            "radial",
            {"radial": "None and radial", "all": "All strategies", "held": "Settings held"},
        ),
        StudyOption(
            "references",
            "References",
            "Dotted curves for comparison, which are not secure rates of your link: the most"
            " that any protocol could reach without repeaters, Gaussian modulation, and 4 to"
            " 32 states on a channel with loss but no noise.",
            "main",
            {"main": "Main", "all": "All", "none": "None"},
        ),
        PUBLISHED,
    ),
    plot="log y",
    solves=lambda options: options["points"] * _SOLVES_PER_LENGTH[options["strategies"]],
)
BLOCK_LENGTH = Study(
    "block",
    "Block length",
    block_length.rate_against_length,
    "How long must a block be, and how much of the infinite limit does it keep?",
    "Rate against block length",
    axis_label("block_length"),
    options=(
        StudyOption("from", "From", "The shortest block.", 1e6, low=MIN_BLOCK, high=MAX_BLOCK),
        StudyOption("to", "To", "The longest block.", 1e12, low=MIN_BLOCK, high=MAX_BLOCK),
        _points(13),
        _SETTINGS,
    ),
    plot="log x",
    solves=lambda options: (options["points"] + _SOLVES_PER_LIMIT) * _solves_per_point(options),
)
SWEEP = Study(
    "sweep",
    "Sweep",
    sweeps.parameter_sweep,
    "How does the rate depend on one parameter?",
    "Rate against one parameter",
    axis_label("xi"),
    options=(
        StudyOption(
            "parameter",
            "Vary",
            "The parameter to sweep, in the unit shown here. Excess noise is at the input.",
            "xi",
            {name: axis_label(name) for name in _SWEEP_RANGES},
            presets={name: {"from": a, "to": b} for name, (a, b) in _SWEEP_RANGES.items()},
        ),
        StudyOption("from", "From", "The first value.", 0.0, high=500),
        StudyOption("to", "To", "The last value.", 0.05, high=500),
        _points(16),
        _SETTINGS,
        PUBLISHED,
    ),
    solves=lambda options: options["points"] * _solves_per_point(options),
)
LIMITS = Study(
    "limits",
    "Limits",
    limits.limits,
    "How long, and how noisy, may the link be and still give key?",
    "Highest excess noise at each length",
    axis_label("length_km"),
    axis_label("xi"),
    (
        StudyOption(
            "wanted",
            "Wanted rate (kbit/s)",
            "The key rate that the link must give. 0 asks for any key at all.",
            0.0,
            high=1e10,
        ),
        _SETTINGS,
        StudyOption(
            "points",
            "Frontier points",
            "How many lengths to compute; the lines between them are only a guide. With 0, only"
            " the longest link and the highest excess noise are found.",
            5,
            high=50,
        ),
    ),
    solves=lambda options: (options["points"] + 2) * _SOLVES_PER_LIMIT * _solves_per_point(options),
)
THRESHOLD_MAP = Study(
    "map",
    "Δr × Δa map",
    sweeps.threshold_grid,
    "Which radial and angular thresholds work best together?",
    "Rate over both thresholds",
    axis_label("delta_r"),
    axis_label("delta_a"),
    (
        StudyOption("delta_r", "Δr up to", "The largest radial threshold.", 1.2, low=0.01, high=20),
        StudyOption("delta_a", "Δa up to (rad)", "The largest angle.", 0.2, low=0.001, high=0.78),
        _points(9, 41),
    ),
    plot="map",
    solves=lambda options: options["points"] ** 2 * _SOLVES_PER_CELL,
    obstacle=lambda scenario: _NO_SOFT_MAP if scenario.is_soft else None,
)
