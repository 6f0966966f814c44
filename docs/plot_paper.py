"""Draw the plots of paper.md from `qkdplan reproduce -o DIR`: python docs/plot_paper.py DIR

Needs matplotlib, from the `docs` extra.
"""

import csv
import sys
from pathlib import Path

from matplotlib.figure import Figure

PUBLISHED = "published (no security bound)"
#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")


def read(folder, name, quantity):
    with (folder / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if row["quantity"] == quantity]


def draw(axes, rows, curves, x_column=None, scale=1):
    """Each curve under both accountings, with the values that the paper gives in words."""
    for curve, colour in zip(curves, COLOURS, strict=False):
        for column, style, label in (("certified", "-", curve), (PUBLISHED, "--", None)):
            x = f"{column.split()[0]}_{x_column}" if x_column else "x"
            own = [row for row in rows if row["curve"] == curve and row[column]]
            points = [(float(row[x]), scale * float(row[column])) for row in own]
            axes.plot(*zip(*points, strict=True), style, color=colour, label=label)
        for row in rows:
            if row["curve"] == curve and row["paper"]:
                x = row[f"published_{x_column}" if x_column else "x"]
                axes.plot(float(x), scale * float(row["paper"]), "o", color=colour, mec="black")
    axes.legend(frameon=False)
    axes.grid(alpha=0.3)


def pair():
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.supxlabel(f"Solid: certified.   Dashed: {PUBLISHED}.   Dots: the paper.", size=10)
    return figure, *figure.subplots(1, 2)


def strategies(folder):
    figure, ideal, trusted = pair()
    names = ("radial", "cross", "radial-angular")
    draw(ideal, read(folder, "figure-7", "gain"), names, scale=100)
    prefix = "trusted, xi 0.01, "
    rows = read(folder, "figure-13", "gain")
    draw(trusted, [r | {"curve": r["curve"].removeprefix(prefix)} for r in rows], names, scale=100)
    ideal.set(title="Figure 7: ideal detector", ylabel="Gain over no postselection (%)")
    trusted.set(title="Figure 13: trusted, η_d = 0.72, ν_el = 0.04", ylim=(-5, 105))
    ideal.set(xlabel="Length (km)", ylim=(-5, 105))
    trusted.set(xlabel="Length (km)")
    return figure


def rates(folder):
    figure, distance, noise = pair()
    curves = [f"{name}, beta 0.95, xi {xi}" for name in ("QPSK", "8PSK") for xi in (0.01, 0.02)]
    draw(distance, read(folder, "figure-8", "rate"), curves)
    distance.set_yscale("log", nonpositive="mask")
    distance.set(title="Figure 8: no postselection", xlabel="Length (km)")
    distance.set(ylabel="Rate (bit/symbol)")
    curves = [f"QPSK, xi {xi}" for xi in (0.01, 0.02, 0.03, 0.04)]
    draw(noise, read(folder, "figure-12", "rate"), curves, "p_pass")
    noise.set(title="Figure 12: radial postselection at 50 km", xlabel="Pass rate", ylim=(0, 0.014))
    noise.legend(frameon=False, ncols=2, loc="upper left")
    return figure


if __name__ == "__main__":
    for plot in (strategies, rates):
        target = Path(__file__).parent / "images" / f"paper-{plot.__name__}.png"
        plot(Path(sys.argv[1])).savefig(target, dpi=100)
