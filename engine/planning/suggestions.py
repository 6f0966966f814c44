"""The changes that are worth trying on a link. Each is one step that a lab could take."""

from collections.abc import Iterator

from engine.model.changes import Change
from engine.model.errors import InputError
from engine.model.figures import number
from engine.model.scenario import MAX_BLOCK, Scenario
from engine.model.studies import input_symbol
from engine.model.tolerances import NO_TOLERANCES, Tolerances
from engine.planning.corners import all_widths

#: A ± is offered at this share of its width.
_TIGHTER = 0.2


def _rounded(value: float) -> float:
    return float(number(value, 3))


def _suggestion(code: str, words: str, **values: float | str | None) -> Change:
    return Change(code=code, label=words, values=values)


def _with_values(code: str, words: str, **values: float) -> Change:
    """A suggestion whose label also gives its new values."""
    values = {name: _rounded(value) for name, value in values.items()}
    return _suggestion(code, f"{words} ({Change(values=dict(values)).title})", **values)


def _of_protocol(link: Scenario) -> Iterator[Change]:
    radial = {name: 0 for name in ("delta_a", "delta_c") if getattr(link, name)}
    if not link.is_soft:
        yield _suggestion("soft-decisions", "Soft decisions", decisions="soft", **radial)
    if link.states == 4:
        yield _suggestion("8psk", "8PSK", states=8, **radial)
    if link.block_length and link.block_length < MAX_BLOCK:
        length = min(10 * link.block_length, MAX_BLOCK)
        yield _with_values("longer-block", "A longer block", block_length=length)
    if link.pilot_fraction:
        yield _with_values("fewer-pilots", "Fewer pilots", pilot_fraction=link.pilot_fraction / 2)


def _of_optics(link: Scenario) -> Iterator[Change]:
    if link.eta_d < 1 or link.nu_el:
        better = {"eta_d": (1 + link.eta_d) / 2, "nu_el": link.nu_el / 2}
        yield _with_values("better-detector", "A better detector", **better)
    if link.xi:
        yield _with_values("less-noise", "Half the excess noise", xi=link.xi / 2)
    if link.extra_loss_db:
        yield _with_values("less-loss", "Less loss", extra_loss_db=max(link.extra_loss_db - 1, 0))
    elif link.length_km:
        length = max(link.length_km - 1 / link.attenuation_db_km, link.length_km / 2)
        yield _with_values("less-loss", "Less loss", length_km=length)


def _of_decoder(link: Scenario) -> Iterator[Change]:
    if link.beta < 1:
        yield _with_values("higher-beta", "A more efficient code", beta=(1 + link.beta) / 2)
    if link.frame_error_rate:
        yield _suggestion("no-failed-frames", "No failed frames", frame_error_rate=0)
    if link.code_rate:
        yield _suggestion("any-code-rate", "A code of the best rate", code_rate=None)


def _of_calibration(link: Scenario, tolerances: Tolerances) -> Iterator[Change]:
    if link.block_length and link.calibration == "fixed":
        words = "A calibration for each block"
        yield _suggestion("each-block", words, calibration="each-block", vacuum_samples=None)
    if link.vacuum_margin:
        margin = link.vacuum_margin / 2
        yield _with_values("steadier-vacuum", "A steadier vacuum level", vacuum_margin=margin)
    widths = {name: _rounded(_TIGHTER * w) for name, w in all_widths(link, tolerances).items()}
    for name, width in widths.items():
        label = f"A tighter ± of {input_symbol(name)} ({number(width)})"
        yield Change(
            code=f"tighter-{name}".replace("_", "-"), label=label, tolerances={name: width}
        )


def _applies(change: Change, scenario: Scenario) -> bool:
    try:
        change.applied_to(scenario)
    except InputError:
        return False
    return True


def suggested_changes(
    scenario: Scenario, tolerances: Tolerances = NO_TOLERANCES
) -> tuple[Change, ...]:
    """The changes that `improve` tries unless it is given others. Only those that apply are listed.

    They are soft decisions, 8PSK, a block ten times as long, half the pilots, a detector with half
    the loss and noise, half the excess noise, up to 1 dB less loss, β halfway to 1, no failed
    frames, a code of any rate, a calibration for each block, half the vacuum margin, and a fifth
    of each ±.

    Args:
        scenario: Today's link.
        tolerances: As in `worst_case`.

    >>> [change.code for change in suggested_changes(Scenario(length_km=50, xi=0.01, states=8))]
    ['soft-decisions', 'less-noise', 'less-loss', 'higher-beta']
    """
    changes = (
        *_of_protocol(scenario),
        *_of_optics(scenario),
        *_of_decoder(scenario),
        *_of_calibration(scenario, tolerances),
    )
    return tuple(change for change in changes if _applies(change, scenario))
