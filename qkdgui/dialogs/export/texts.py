"""What the dialogs say about an export."""

from collections.abc import Iterable

from engine.verify.document import Document
from engine.verify.wording import assumptions_to_show
from qkdgui.words import wording
from qkdgui.words.text import at_most, count, number, per_second, percent


def settings_text(document: Document) -> str:
    """The certified settings, the planned key of a block, and the assumptions."""
    rounded = "Settings, rounded to counts" if document.receiver else "Settings"
    lines = [
        f"{rounded}: {wording.settings_text(document.nominal)}.",
        f"Keeps {percent(document.result.p_pass)} of the symbols.",
        f"Fingerprint: {document.fingerprint}",
    ]
    if block := document.block:
        lines.append(
            f"A block of {count(block.length)} symbols is planned to give"
            f" {document.result.key_length:,} bits, with a test fraction of"
            f" {number(block.test_fraction)}. The real key length follows from the block's"
            " own counts."
        )
    return "\n".join(lines) + "\n\n" + assumptions_text(assumptions_to_show(document))


def assumptions_text(assumptions: Iterable[object]) -> str:
    """A heading, and a line with a bullet for each assumption."""
    return "\n".join(["Assumes:", *(f"• {assumption}" for assumption in assumptions)])


def rate_text(document: Document) -> str:
    """The certified rate, per symbol and per second."""
    result = document.result
    return f"{at_most(result.key_rate)} bit/symbol ({per_second(result.bits_per_second)})"
