"""What each results figure of the paper plots.

As in the paper, α is the best one without postselection at ξ = 0.01, on a grid of 0.05. The
thresholds are then optimised, but not on a grid.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from engine.model.scenario import Scenario, Strategy
from engine.model.search import Search
from engine.paper.curves import Curve
from engine.paper.setting import Row
from engine.planning.curves import bit_error_grid, reference_rates
from engine.planning.optimizer import optimize

_LINK = Scenario(length_km=50, xi=0.01)
_LENGTHS = (10, 20, 35, 50, 65, 80, 100, 120, 140, 170, 180)
_NAMES = {4: "QPSK", 8: "8PSK"}
_POSTSELECTING: tuple[Strategy, ...] = ("radial", "cross", "radial-angular")
#: The paper uses this excess noise in place of a noiseless channel.
_NEARLY_NOISELESS = 1e-5


@cache
def _amplitude(states: int, length: float) -> float:
    best = optimize(_LINK.replace(length_km=length, states=states), Search(strategy="none"))
    return round(best.settings.alpha * 20) / 20


def _grid(start: float, stop: float, step: float) -> list[float]:
    return np.arange(start, stop + step / 2, step).round(6).tolist()


def _distance(
    label: str, strategy: Strategy = "none", lengths: Sequence[float] = _LENGTHS, **link: Any
) -> Curve:
    base = _LINK.replace(**link)
    search = None if strategy == "none" else Search(strategy=strategy, fixed=("alpha",))
    points = {
        x: (base.replace(length_km=x, alpha=_amplitude(base.states, x)), search) for x in lengths
    }
    return Curve(label, "length_km", points)


def _along(label: str, axis: str, values: Sequence[float], **link: Any) -> Curve:
    return Curve(label, axis, {x: (_LINK.replace(**link, **{axis: x}), None) for x in values})


def _best_amplitudes(label: str, quoted: Mapping[float, float], **link: Any) -> Curve:
    search = Search(strategy="none")
    points = {float(x): (_LINK.replace(length_km=x, **link), search) for x in _LENGTHS}
    return Curve(label, "length_km", points, "alpha", quoted=quoted)


def _strategies(
    label: str, quoted: Mapping[Strategy, Mapping[float, float]], **link: Any
) -> list[Curve]:
    none = _distance(f"{label}none", **link)
    return [none] + [
        replace(_distance(label + s, s, **link), baseline=none, quoted=quoted.get(s, {}))
        for s in _POSTSELECTING
    ]


def _amplitude_figure() -> list[Curve]:
    quoted: dict[int, dict[float, float]] = {4: {20: 0.8, 50: 0.7, 80: 0.65}, 8: {50: 0.9}}
    return [
        _best_amplitudes(f"{name}, xi {xi}", quoted[states] if xi else {}, states=states, xi=xi)
        for (states, name), xi in product(_NAMES.items(), (0.01, 0))
    ]


def _strategy_figure() -> list[Curve]:
    return _strategies("", {"cross": {50: 0}, "radial-angular": {170: 0.88, 180: 0.88}})


def _constellation_figure() -> list[Curve]:
    curves = []
    for beta, xi in product((0.9, 0.95), (0.01, 0.02)):
        qpsk, psk8 = (
            _distance(f"{name}, beta {beta}, xi {xi}", states=states, beta=beta, xi=xi)
            for states, name in _NAMES.items()
        )
        curves += [qpsk, replace(psk8, baseline=qpsk)]
    return curves


def _radial_8psk_figure() -> list[Curve]:
    curves, lengths = [], (*_LENGTHS, 210, 250)
    for xi in (0.01, 0.02):
        none = _distance(f"none, xi {xi}", "none", lengths, states=8, xi=xi)
        radial = _distance(f"radial, xi {xi}", "radial", lengths, states=8, xi=xi)
        curves += [none, replace(radial, baseline=none)]
    return curves


def _best_figure() -> list[Curve]:
    none, _, _, angular = _strategy_figure()
    radial = replace(_distance("8PSK, radial", "radial", states=8), baseline=none)
    return [
        replace(none, label="QPSK, none"),
        replace(angular, label="QPSK, radial-angular"),
        radial,
    ]


def _pass_rate_figure() -> list[Curve]:
    curves = []
    axes = {"radial": ("delta_r", _grid(0, 2, 0.05)), "cross": ("delta_c", _grid(0, 1.125, 0.025))}
    for length, beta, name in product((50, 100), (0.9, 0.95), axes):
        (axis, values), link = axes[name], {"length_km": length, "beta": beta}
        curve = _along(f"{name}, {length} km, beta {beta}", axis, values, **link)
        quoted = {0.225: 0.35} if (length, beta, name) == (100, 0.95, "cross") else {}
        curves.append(replace(curve, baseline=_along("none", axis, [0], **link), quoted=quoted))
    return curves


def _noise_figure() -> list[Curve]:
    radii = _grid(0, 2.1, 0.1)
    return [
        _along(f"{name}, xi {xi}", "delta_r", radii, states=states, alpha=alpha, xi=xi)
        for (states, name), alpha in zip(_NAMES.items(), (0.7, 0.9), strict=True)
        for xi in (0.01, 0.02, 0.03, 0.04)
    ]


def _trusted_figure() -> list[Curve]:
    curves = []
    quoted: dict[Strategy, dict[float, float]] = {
        "cross": {180: 0.72},
        "radial-angular": {180: 0.79},
    }
    for xi, total in ((0.01, 0.05), (0.02, 0.06)):
        gains = quoted if xi == 0.01 else {}
        curves += _strategies(f"trusted, xi {xi}, ", gains, xi=xi, eta_d=0.72, nu_el=0.04)
        # The paper's untrusted curves add ν_el to ξ as it stands; see docs/paper.md.
        link = {"xi": total, "eta_d": 0.72, "detector": "untrusted"}
        curves += _strategies(f"untrusted, xi {total}, ", {}, **link)
    return curves


def _noiseless_figure() -> list[Curve]:
    return [
        _along(f"{length} km, xi {xi}", "alpha", _grid(0.4, 1.2, 0.05), length_km=length, xi=xi)
        for length, xi in product((20, 50, 70, 100), (_NEARLY_NOISELESS, 0))
    ]


def _validation_figure() -> list[Curve]:
    curves = []
    for states, name in _NAMES.items():
        exact, solved = (
            _best_amplitudes(f"{name}, xi {xi}", {}, states=states, xi=xi)
            for xi in (0, _NEARLY_NOISELESS)
        )
        curves += [exact, solved, replace(exact, quantity="rate")]
        curves.append(replace(solved, quantity="rate", baseline=exact))
    return curves


def _cutoff_figure() -> list[Curve]:
    """The paper's text does not say which three cases it drew."""
    cases = {
        "20 km, none": {"length_km": 20, "alpha": 0.8},
        "50 km, radial 0.55": {"length_km": 50, "delta_r": 0.55},
        "100 km, cross 0.225": {"length_km": 100, "delta_c": 0.225},
    }
    return [_along(label, "cutoff", _grid(6, 18, 1), **link) for label, link in cases.items()]


def _loss_only_rows() -> list[Row]:
    links = [_LINK.replace(length_km=length, xi=0) for length in _grid(5, 180, 5)]
    return [{"length_km": link.length_km, **reference_rates(link)} for link in links]


def _bit_error_rows() -> list[Row]:
    link = _LINK.replace(length_km=0, xi=0, alpha=0.8)
    return [{**cell} for cell in bit_error_grid(link, 2.5, 51)]


#: Figures that need no solver and no accounting. Numbers are those of the arXiv source.
CLOSED_FORM: dict[str, tuple[str, Callable[[], list[Row]]]] = {
    "figure-2": ("Loss-only rates of 4 to 32 states, and Gaussian modulation", _loss_only_rows),
    "figure-3": ("QPSK's bit-error rate over phase space", _bit_error_rows),
}
SOLVED: dict[str, tuple[str, Callable[[], list[Curve]]]] = {
    "figure-6": ("The best amplitude against distance", _amplitude_figure),
    "figure-7": ("QPSK's postselection strategies against distance", _strategy_figure),
    "figure-8": ("8PSK against QPSK without postselection", _constellation_figure),
    "figure-9": ("8PSK with and without radial postselection", _radial_8psk_figure),
    "figure-10": ("The best strategy of each constellation", _best_figure),
    "figure-11": ("Rate against pass rate, radial and cross", _pass_rate_figure),
    "figure-12": ("Rate against pass rate at four noise levels", _noise_figure),
    "figure-13": ("The strategies with a trusted detector", _trusted_figure),
    "figure-14": ("Rate against amplitude, nearly without noise", _noiseless_figure),
    "figure-15": ("The solver against the loss-only closed form", _validation_figure),
    "figure-16": ("Rate against the photon cutoff", _cutoff_figure),
}
