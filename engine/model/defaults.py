"""Defaults that make a link look better than a real one, and the warnings about them."""

from collections.abc import Collection

from engine.model.notices import Notice
from engine.model.scenario import Scenario

#: The code of the warning. Its `field` is the value that was not given.
OPTIMISTIC_DEFAULT = "optimistic-default"
#: What each default amounts to.
_OPTIMISTIC = {
    "eta_d": "a perfect detector efficiency (η_d = 1)",
    "nu_el": "a perfect detector without electronic noise (ν_el = 0)",
    "fourth_moment": "Gaussian noise (κ = 2)",
}
#: The vacuum margin whose cost is quoted where there is none.
EXAMPLE_MARGIN = 1e-3


def lacks_vacuum_margin(scenario: Scenario) -> bool:
    """Whether a block's key rests on a vacuum level that never falls below its calibration."""
    is_fixed = scenario.block_length is not None and scenario.calibration == "fixed"
    return is_fixed and scenario.vacuum_margin == 0


def no_vacuum_margin(scenario: Scenario, lost_share: float | None = None) -> Notice:
    """The warning that a block has no vacuum margin, with what `EXAMPLE_MARGIN` would cost.

    `lost_share` is that cost as a share of the key. Without it, the cost is given as excess noise.
    """
    detected = scenario.transmittance * scenario.eta_d
    extra_xi = 2 * EXAMPLE_MARGIN * (1 + scenario.nu_el) / detected
    values = {"margin": EXAMPLE_MARGIN, "extra_xi": extra_xi}
    cost = "as much as {extra_xi:.2g} SNU more excess noise"
    if lost_share is not None:
        values["lost_share"], cost = lost_share, "{lost_share:percent} of the key"
    template = (
        "No vacuum margin was entered, so the vacuum level is assumed never to fall below its "
        "calibration. That is optimistic: a fall overstates the key, and the counts cannot show "
        f"it. A margin of {{margin:percent}} would cost {cost}. Set {{@vacuum_margin}}, or set "
        "{@calibration} to each-block."
    )
    return Notice(OPTIMISTIC_DEFAULT, "vacuum_margin", values, template)


def optimistic_defaults(scenario: Scenario, given: Collection[str]) -> tuple[Notice, ...]:
    """A warning for each measured value that was not `given`, and for a margin of 0."""
    assumed = tuple(
        Notice.of(
            OPTIMISTIC_DEFAULT,
            f"{{name}} ({{name:input}}) was not given, so the default is assumed: {meaning}. "
            "A real link gives less key.",
            field=name,
            name=name,
        )
        for name, meaning in _OPTIMISTIC.items()
        if name not in given and scenario.uses(name)
    )
    return (*assumed, no_vacuum_margin(scenario)) if lacks_vacuum_margin(scenario) else assumed
