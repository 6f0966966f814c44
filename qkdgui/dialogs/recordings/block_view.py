"""One block's key length, the sum that gives it, and its fitted link."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout

from engine.lab.blocks.block_key import LEDGER, LINK_HEADING, BlockKey
from qkdgui.widgets import theme

_NOTHING = "–"


class LedgerCard(QFrame):
    """The key length, with the terms that add up to it."""

    def __init__(self) -> None:
        super().__init__()
        theme.set_role(self, "card")
        grid = QGridLayout(self)
        grid.setVerticalSpacing(2)
        self.headline = theme.label(role="heading", selectable=True, scale=1.3)
        grid.addWidget(self.headline, 0, 0, 1, 2)
        self.terms = [theme.label() for _ in LEDGER]
        for row, (title, bits) in enumerate(zip(LEDGER, self.terms, strict=True), 1):
            grid.addWidget(theme.label(title), row, 0)
            grid.addWidget(bits, row, 1, Qt.AlignmentFlag.AlignRight)

    def show_key(self, key: BlockKey | None) -> None:
        """Show a block, or nothing."""
        self.headline.setText(key.headline if key else f"Key length: {_NOTHING}")
        ledger = key.ledger if key else [None] * len(LEDGER)
        for label, bits in zip(self.terms, ledger, strict=True):
            label.setText(_NOTHING if bits is None else f"{bits:+,.1f} bits".replace("-", "−"))


class LinkCard(QFrame):
    """The fitted values with their intervals."""

    def __init__(self) -> None:
        super().__init__()
        theme.set_role(self, "card")
        self._titles, self.values = theme.label(), theme.label(selectable=True)
        self.values.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        grid = QGridLayout(self)
        grid.addWidget(theme.label(LINK_HEADING, "heading"), 0, 0, 1, 2)
        grid.addWidget(self._titles, 1, 0)
        grid.addWidget(self.values, 1, 1)

    def show_key(self, key: BlockKey | None) -> None:
        """Show a block's link, or nothing."""
        rows = key.link_rows if key else []
        self._titles.setText("\n".join(title for title, _ in rows) or _NOTHING)
        self.values.setText("\n".join(value for _, value in rows).replace("-", "−"))
