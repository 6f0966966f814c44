"""What the dialogs say about an export."""

from engine.verify.document import Document
from qkdgui.words import wording
from qkdgui.words.text import at_most, count, number, per_second, percent


def settings_text(document: Document) -> str:
    rounded = "As rounded to counts" if document.receiver else "Settings"
    lines = [
        f"{rounded}: {wording.settings_text(document.nominal)}.",
        f"Keeps {percent(document.result.p_pass)} of the symbols.",
        f"Fingerprint: {document.fingerprint}",
    ]
    if block := document.block:
        lines.append(
            f"A block of {count(block.length)} symbols is planned to give"
            f" {document.result.key_length:,} bits, with a test fraction of"
            f" {number(block.test_fraction)}. Its own counts size the real key."
        )
    return "\n".join(lines) + "\n• ".join(("\n\nAssumes:", *document.assumptions))


def rate_text(document: Document) -> str:
    result = document.result
    return f"{at_most(result.key_rate)} bit/symbol ({per_second(result.bits_per_second)})"
