"""All studies, by the tab that shows them."""

from engine.lab.project import RunRecord
from qkdgui.studies import comparisons, curves, decoder, improve, optimum, tolerances
from qkdgui.studies.study import SOLVES_PER_SEARCH, Study, StudyOption
from qkdgui.words.wording import STRATEGY_NAMES

OPTIMISE = Study("optimise", "Optimise", optimum.optimise, uses_tolerances=True)
IMPROVE = Study(
    "improve",
    "What would help",
    improve.what_would_help,
    "What limits my key, and what should I change?",
    "Where the key goes",
    "Part",
    plot="bars",
    curves_key="budget",
    uses_tolerances=True,
    finds_settings=True,
    solves=lambda options: 20 * SOLVES_PER_SEARCH,
)
TOLERANCES = Study(
    "tolerances",
    "Tolerances",
    tolerances.tolerances,
    "Which measured value matters most, and what is left in the worst case?",
    "Sensitivity to each ±",
    "Input",
    "Change of rate (bit/symbol)",
    (
        StudyOption(
            "robust",
            "Find the settings that are best in the worst case",
            "Optimise for the worst combination of values within your ±.",
            True,
        ),
    ),
    plot="bars",
    uses_tolerances=True,
    solves=lambda options: 20 + (4 * SOLVES_PER_SEARCH if options["robust"] else 0),
)
COMPARE = Study(
    "compare",
    "Compare",
    comparisons.comparison,
    "Which strategy or constellation is better, and what does each assumption cost?",
    "Side by side",
    "Choice",
    options=(
        StudyOption(
            "subject",
            "Compare",
            "Accountings are compared at the form's settings. The others are each optimised.",
            "strategy",
            {
                "strategy": "Postselection strategies",
                "states": "QPSK and 8PSK",
                "decisions": "Hard and soft decisions",
                "detector": "Trusted and untrusted detector",
                "accounting": "Accountings",
            },
        ),
        curves.PUBLISHED,
    ),
    plot="bars",
    solves=lambda options: 6 * SOLVES_PER_SEARCH,
)
DECODER = Study(
    "decoder",
    "Decoder",
    decoder.decoder,
    "Which code do I need, and can it keep up?",
    "Rate against pass rate",
    "Symbols kept (%)",
    options=(
        StudyOption(
            "strategy",
            "Strategy",
            "The shape of the discarded region. The amplitude is the form's.",
            "radial",
            {key: name for key, name in STRATEGY_NAMES.items() if key != "none"},
        ),
        StudyOption(
            "chosen",
            "Chosen pass rate (%)",
            "This pass rate is marked on the curve, beside the maximum and the break-even, where"
            " the rate equals that without postselection. If left blank, it follows from the"
            " decoder throughput in the form.",
            None,
            low=0.1,
            high=100,
        ),
        curves.PUBLISHED,
    ),
    plot="pass rate",
    curves_key="pass-rate",
    uses_tolerances=True,
    solves=lambda options: 4 * SOLVES_PER_SEARCH,
)

IMPROVE_TAB = (IMPROVE, TOLERANCES, COMPARE)
CURVES_TAB = (
    curves.DISTANCE,
    curves.BLOCK_LENGTH,
    curves.SWEEP,
    curves.LIMITS,
    curves.THRESHOLD_MAP,
)
STUDIES = (*IMPROVE_TAB, *CURVES_TAB, DECODER)
_BY_KEY = {
    key: study for study in (OPTIMISE, *STUDIES) for key in (study.key, study.curves_key) if key
}


def study_of(run: RunRecord) -> Study | None:
    """The study whose page shows a run. A kept result and a bench event have none."""
    return _BY_KEY.get(run.study)
