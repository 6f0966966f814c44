"""What the user's system must do for a block's key to be secure.

This is the only list of it. Results, exports and the manual's checklist all draw on it. Exports
store the codes, so a code keeps its meaning. The texts are ASCII, since they go into C headers.
"""

from dataclasses import asdict, dataclass
from typing import Literal

from engine.model.scenario import Scenario

Attacks = Literal["general", "collective"]


@dataclass(frozen=True)
class Requirement:
    """One line of the checklist."""

    code: str
    #: The part of the system that it is about.
    part: str
    text: str
    #: What the program checks of it. None if it can check nothing.
    checked: str | None = None
    #: The feature that it applies to. None if it applies to every block.
    only_with: Literal["dither", "each-block"] | None = None

    def summary(self) -> dict[str, str | None]:
        """The entry of a JSON list `requirements`."""
        return {key: value for key, value in asdict(self).items() if key != "only_with"}


REQUIREMENTS = (
    Requirement(
        "fixed-in-advance",
        "Before the block",
        "Fix the export (n, the scores, the test fraction and the thresholds) and the calibration "
        "without looking at the block. Earlier blocks may guide the choice. Trying K exports on "
        "one block costs K times epsilon, and the epsilons of separate blocks add.",
        "The fingerprint in a counts file must be the export's.",
    ),
    Requirement(
        "fixed-pulses",
        "Before the block",
        "Decide which n pulses form the block before they are sent. Drop no burst for bad pilots "
        "or lost synchronisation, since Eve controls those. Give up the whole block instead; its "
        "epsilon still counts.",
    ),
    Requirement(
        "random-symbols",
        "Alice",
        "Draw the symbols uniformly, independently and privately.",
        "From samples: uneven, repeated and looping symbols are refused.",
    ),
    Requirement(
        "independent-pulses",
        "Alice",
        "Let each pulse be a coherent state that depends on its own symbol alone. Fluctuations of "
        "amplitude and phase must be independent of the symbols, and there is no side channel.",
    ),
    Requirement(
        "limits-hold",
        "Calibration",
        "Keep the amplitude, the receiver's gain and its vacuum variance within the stated limits "
        "for every symbol; within them they may drift. The vacuum limit is for the lowest point of "
        "the vacuum's spectrum, and the gain limit for the highest point of the response. Whiten "
        "coloured noise with a fixed filter, and cover the rest by the vacuum margin.",
        "estimate reports ripple and drift. key-length refuses noise clearly below the vacuum's, "
        "but cannot see a small fall.",
    ),
    Requirement(
        "vacuum-for-each-block",
        "Calibration",
        "Measure the vacuum beside each block, through the same processing, with the signal port "
        "closed and the local oscillator out of Eve's reach. Empty slots or a neighbouring band "
        "will not do. Never choose among measurements by the key that they give.",
        "key-length gives no key without the measurement.",
        only_with="each-block",
    ),
    Requirement(
        "linear-receiver",
        "Bob",
        "Keep the receiver linear and phase-insensitive, with no memory beyond a fixed filter: no "
        "gain control, blind equaliser or blind phase recovery, and no gain scaled by a pilot. "
        "Phase recovery from separate pilots is allowed. Full scale lies beyond the last ring of "
        "test cells.",
    ),
    Requirement(
        "fresh-dither",
        "Bob",
        "Add fresh Gaussian dither of two converter steps to each quadrature of each symbol, and "
        "keep it secret.",
        "From samples: a grid coarser than the export's is refused.",
        only_with="dither",
    ),
    Requirement(
        "exported-key-map",
        "Bob",
        "Apply the key regions, the grades and the test cells exactly as exported, on the "
        "exported grid of counts.",
        "A kept share that contradicts the tests is refused.",
    ),
    Requirement(
        "random-tests",
        "Bob",
        "After measuring a symbol, make it a test by a private and independent coin flip.",
        "The number of tests must fit the test fraction. From samples: flags that loop or depend "
        "on the symbols are refused.",
    ),
    Requirement(
        "every-symbol-counts",
        "Bob",
        "Count every symbol once. Drop no outlier, saturated sample or failed frame, and fit no "
        "phase, gain or offset to the block's own symbols.",
        "The counts must add up to n. From samples: parts that come twice are refused.",
    ),
    Requirement(
        "announce-afterwards",
        "Announcements",
        "Announce nothing about a block, its test flags included, before Bob has measured all of "
        "it. Authenticate the classical channel.",
    ),
    Requirement(
        "kept-symbols-secret",
        "Announcements",
        "Keep Alice's symbol and Bob's sample secret for every kept symbol, apart from its grade, "
        "or count them as leak. Those of tests and discarded symbols may be published.",
    ),
    Requirement(
        "whole-leak",
        "Error correction",
        "Count as leak every bit that error correction sends in either direction: frame checks, "
        "success flags, and any soft information finer than the grade. The messages so far must "
        "decide who speaks next, for how long, and when they end.",
        "A leak clearly below what any code needs is refused.",
    ),
    Requirement(
        "failed-frames",
        "Error correction",
        "Keep a failed or unfilled frame among the kept symbols, and disclose it or zero it on "
        "both sides. It leaks log2(N) bits for each symbol. That replaces Bob's messages about it "
        "only if they depend on nothing but its own key symbols and public data; count anything "
        "else on top.",
    ),
    Requirement(
        "hashes",
        "Error correction",
        "Use a check hash that collides with a chance of at most epsilon/2. Amplify privacy with "
        "a Toeplitz hash whose seed is fresh and independent.",
    ),
)


def attacks_of(scenario: Scenario) -> Attacks:
    """What a key is secure against: general attacks for a block, and else collective ones."""
    return "collective" if scenario.block_length is None else "general"


def requirements_of(scenario: Scenario) -> tuple[Requirement, ...]:
    """The requirements that apply to a scenario's blocks. Infinite blocks have none."""
    if scenario.block_length is None:
        return ()
    features = {None, scenario.calibration, "dither" if scenario.adc_sigma else None}
    return tuple(each for each in REQUIREMENTS if each.only_with in features)


def claim_of(scenario: Scenario) -> str:
    """A block's security claim in two sentences, for where the whole checklist is too long."""
    return (
        f"Secure against general attacks with epsilon = {scenario.epsilon:g} for each block, if "
        f"your system meets the {len(requirements_of(scenario))} requirements of the checklist. "
        "The proof has not been peer-reviewed."
    )
