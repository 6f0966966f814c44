"""What a verified document certifies, in lines to compare with the bench."""

import math

from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.figures import at_most
from engine.model.parameters import PARAMETERS
from engine.model.scenario import THRESHOLDS
from engine.verify.balls import precise
from engine.verify.decoder import rate_at_weakest_corner
from engine.verify.document import Document
from engine.verify.thresholds import hardware_region

#: These are shown with the settings or the block, or do not bear on the rate.
_NOT_UNDER_LINK = (
    *("alpha", *THRESHOLDS, "states", "cutoff", "method", "sdp_solver"),
    *("block_length", "epsilon", "test_fraction", "renyi_s", *CALIBRATION_ERRORS.values()),
    *("adc_sigma", "decisions", "rings", "slices", "code_rate"),
)
Rows = list[tuple[str, str]]


def summary(document: Document) -> dict[str, Rows]:
    """Labelled values, under their headings."""
    names = [
        name for name in PARAMETERS if name not in _NOT_UNDER_LINK and document.inputs.uses(name)
    ]
    sections = {
        "Export": [
            ("Fingerprint", document.fingerprint),
            ("Secure against", f"{document.attacks} attacks"),
        ],
        "Link": [(_label(name), _measured(document, name)) for name in names],
        "Alice": _alice(document),
        "Receiver": _receiver(document),
    }
    if decoder := document.decoder:
        central = " at the central values" if document.worst_case else ""
        sections["Decoder"] = [
            (_label("code_rate"), code_needed(document)),
            ("Capacity", f"{decoder.capacity:.6g}{central}"),
        ]
    if block := document.block:
        sections["Block"] = [
            (_label("block_length"), f"{block.length:,} symbols"),
            *(
                (_label(n), f"{getattr(block, n):.10g}")
                for n in ("epsilon", "test_fraction", "renyi_s")
            ),
            ("Test cells", str(len(block.cells))),
            ("Planned key", f"{document.result.key_length:,} bits; only counts size a real one"),
        ]
    return sections


def code_needed(document: Document) -> str:
    """The export's own code rate, or else the highest one that decodes everywhere within the ±."""
    if rate := document.inputs.code_rate:
        return f"{rate:.6g}"
    case = document.worst_case
    with precise():
        rate = rate_at_weakest_corner(document.nominal, case, hardware_region(document))
    return f"{at_most(rate)} or lower" + (", to decode everywhere within the ±" if case else "")


def _label(name: str) -> str:
    return f"{PARAMETERS[name].label} {PARAMETERS[name].symbol}".strip()


def _measured(document: Document, name: str) -> str:
    value, unit = getattr(document.inputs, name), PARAMETERS[name].unit
    if name == "vacuum_samples":
        value = document.inputs.calibration_samples
    if value is None or isinstance(value, str):
        return value or "infinite"
    case = document.worst_case
    if case is None or name not in case.central:
        return f"{value:,.10g} {unit}".strip()
    measured = f"{case.central[name]:.10g} ± {case.plus_minus[name]:.10g} {unit}".strip()
    if document.block and name in CALIBRATION_ERRORS:
        return f"{measured}, all of it covered"
    return f"{measured}, worst at {value:.10g}"


def _alice(document: Document) -> Rows:
    alpha = document.nominal.alpha
    return [
        ("Constellation", document.inputs.constellation),
        (_label("alpha"), _measured(document, "alpha")),
        ("Set to", f"{alpha**2:.6g} photons per symbol; V_A = {2 * alpha**2:.6g} SNU"),
    ]


def _receiver(document: Document) -> Rows:
    table, receiver = document.thresholds, document.receiver
    rows: Rows = [("Postselection", table.strategy)]
    scales = {"natural": table.natural, "SNU": table.snu, "counts": table.counts}
    for name in ("delta_r", "delta_c"):
        if getattr(table.natural, name):
            values = (f"{getattr(on, name):.7g} {unit}" for unit, on in scales.items() if on)
            rows.append((_label(name), " = ".join(values)))
    if table.delta_a:
        rows.append((_label("delta_a"), _angle(table.delta_a)))
    if (inputs := document.inputs).is_soft:
        edges = ", ".join(f"{edge:.7g}" for edge in inputs.ring_edges)
        rows.append(
            ("Soft decisions", f"{inputs.slice_count} slices; rings begin at {edges} natural")
        )
    if inputs.adc_sigma:
        rows.append(("Dither", f"required; the converter's σ is {inputs.adc_sigma:.10g} codes"))
    rows.append(("Phase offset", _angle(document.constellation.phase_offset)))
    if receiver is not None:
        rows.append(("Shot noise σ", f"{receiver.shot_sigma:.10g} counts"))
        integers = ("min_radius_squared", "min_distance", "guard_slope")
        rows += [(name, str(value)) for name in integers if (value := getattr(receiver, name))]
    return rows


def _angle(radians: float) -> str:
    return f"{radians:.7g} rad = {math.degrees(radians):.6g}°"
