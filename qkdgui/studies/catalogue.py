"""The studies, in the order of their tabs."""

from engine.model.scenario import MAX_BLOCK, MIN_BLOCK
from qkdgui.studies import blocks, comparisons, decoder, optimum, sweeps, tolerances
from qkdgui.studies.study import Option, Study
from qkdgui.words.wording import NO_BOUND, STRATEGY_NAMES, axis_label


def _points(default: int, high: int = 500) -> Option:
    return Option("points", "Points", "How many values to compute.", default, low=2, high=high)


_PUBLISHED = Option(
    "published",
    "Overlay published",
    f"Also draw, dashed, what the paper's accounting gives. That is {NO_BOUND}.",
    False,
)
_SETTINGS = Option(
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
    "delta_r": (0, 1.5),
    "delta_a": (0, 0.3),
    "delta_c": (0, 0.75),
    "cutoff": (6, 20),
    "extra_loss_db": (0, 10),
    "attenuation_db_km": (0.15, 0.4),
    "fourth_moment": (2, 2.5),
}

OPTIMISE = Study("optimise", "Optimise", optimum.optimise)
STUDIES = (
    Study(
        "distance",
        "Distance",
        sweeps.distance,
        "How does the rate fall with length, for each way to postselect?",
        "Rate against distance",
        axis_label("length_km"),
        options=(
            Option("to", "To (km)", "The longest link to compute.", 150.0, low=0.1, high=500),
            _points(11),
            Option(
                "strategies",
                "Curves",
                "Each strategy is optimised at each length, unless the form's settings are held.",
                "radial",
                {"radial": "None and radial", "all": "All strategies", "held": "Settings held"},
            ),
            Option(
                "references",
                "References",
                "Dotted curves for comparison, which are no secure rates of your link: the most"
                " that any protocol could reach without repeaters, Gaussian modulation, and 4 to"
                " 32 states on a channel with loss but no noise.",
                "main",
                {"main": "Main", "all": "All", "none": "None"},
            ),
            _PUBLISHED,
        ),
        plot="log y",
    ),
    Study(
        "block",
        "Block length",
        blocks.rate_against_length,
        "How long must a block be, and how much of the infinite limit does it keep?",
        "Rate against block length",
        axis_label("block_length"),
        options=(
            Option("from", "From", "The shortest block.", 1e6, low=MIN_BLOCK, high=MAX_BLOCK),
            Option("to", "To", "The longest block.", 1e12, low=MIN_BLOCK, high=MAX_BLOCK),
            _points(13),
            _SETTINGS,
        ),
        plot="log x",
    ),
    Study(
        "budget",
        "Key budget",
        blocks.where_the_key_went,
        "Where does a block's key go, and what does each error of the calibration cost?",
        "Where the key went",
        "Part",
        plot="bars",
        uses_tolerances=True,
        needs_block=True,
    ),
    Study(
        "pass-rate",
        "Pass rate",
        decoder.pass_rate,
        "How many symbols can be discarded, to spare the decoder, before the rate suffers?",
        "Rate against pass rate",
        "Symbols kept (%)",
        options=(
            Option(
                "strategy",
                "Strategy",
                "The shape of the discarded region. The amplitude is the form's.",
                "radial",
                {key: name for key, name in STRATEGY_NAMES.items() if key != "none"},
            ),
            Option(
                "chosen",
                "Chosen pass rate (%)",
                "The share of symbols that your decoder can take. It is marked beside the maximum"
                " and the break-even, where the rate is back to that of no postselection.",
                30.0,
                low=0.1,
                high=100,
            ),
            _PUBLISHED,
        ),
    ),
    Study(
        "map",
        "Δr × Δa map",
        sweeps.threshold_grid,
        "Which radial and angular thresholds work best together?",
        "Rate over both thresholds",
        axis_label("delta_r"),
        axis_label("delta_a"),
        (
            Option("delta_r", "Δr up to", "The largest radial threshold.", 1.2, low=0.01, high=20),
            Option("delta_a", "Δa up to (rad)", "The largest angle.", 0.2, low=0.001, high=0.78),
            _points(9, 41),
        ),
        plot="map",
    ),
    Study(
        "sweep",
        "Sweep",
        sweeps.parameter_sweep,
        "How does the rate depend on one parameter?",
        "Rate against one parameter",
        axis_label("xi"),
        options=(
            Option(
                "parameter",
                "Vary",
                "The parameter to sweep, in the unit shown here. Excess noise is at the input.",
                "xi",
                {name: axis_label(name) for name in _SWEEP_RANGES},
                presets={name: {"from": a, "to": b} for name, (a, b) in _SWEEP_RANGES.items()},
            ),
            Option("from", "From", "The first value.", 0.0, high=500),
            Option("to", "To", "The last value.", 0.05, high=500),
            _points(16),
            _SETTINGS,
            _PUBLISHED,
        ),
    ),
    Study(
        "limits",
        "Limits",
        tolerances.limits,
        "How long, and how noisy, may the link be and still give key?",
        "Highest excess noise at each length",
        axis_label("length_km"),
        axis_label("xi"),
        (
            Option("wanted", "Wanted rate (kbit/s)", "0 asks for any key at all.", 0.0, high=1e10),
            _SETTINGS,
            Option(
                "points",
                "Frontier points",
                "Lines between them are only a guide. 0 gives the two limits alone.",
                5,
                high=50,
            ),
        ),
    ),
    Study(
        "tolerances",
        "Tolerances",
        tolerances.tolerances,
        "Which measured value matters most, and what is left in the worst case?",
        "Sensitivity to each ±",
        "Input",
        "Change of rate (bit/symbol)",
        (
            Option(
                "robust",
                "Find the settings that are best in the worst case",
                "Optimise for the worst combination of values within your ±.",
                True,
            ),
        ),
        plot="bars",
        uses_tolerances=True,
    ),
    Study(
        "compare",
        "Compare",
        comparisons.comparison,
        "Which strategy or constellation is better, and what does each assumption cost?",
        "Side by side",
        "Choice",
        options=(
            Option(
                "subject",
                "Compare",
                "Accountings are compared at the form's settings. The others are each optimised.",
                "strategy",
                {
                    "strategy": "Postselection strategies",
                    "states": "QPSK and 8PSK",
                    "detector": "Trusted and untrusted detector",
                    "accounting": "Accountings",
                },
            ),
            _PUBLISHED,
        ),
        plot="bars",
    ),
)
