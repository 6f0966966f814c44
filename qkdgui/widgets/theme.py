"""Light and dark colours. A widget's style is chosen by its role; see `set_role`."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QLabel, QWidget


@dataclass(frozen=True)
class Colors:
    window: str
    surface: str
    text: str
    muted: str
    border: str
    accent: str
    on_accent: str
    good: str
    warning: str
    error: str
    #: Okabe and Ito's colours, which colour-blind readers can tell apart.
    series: tuple[str, ...]
    #: Pixels of the device for each pixel of a curve's width.
    stroke: float = 1


LIGHT = Colors(
    window="#f1f3f5",
    surface="#ffffff",
    text="#1c232b",
    muted="#5f6b78",
    border="#d0d6dd",
    accent="#0068a5",
    on_accent="#ffffff",
    good="#00704f",
    warning="#8f5600",
    error="#b8321a",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"),
)
DARK = Colors(
    window="#1e2329",
    surface="#282e36",
    text="#e4e8ed",
    muted="#9ca8b5",
    border="#414a55",
    accent="#56b4e9",
    on_accent="#0c1820",
    good="#4fd1a5",
    warning="#f0b849",
    error="#ff8f78",
    series=("#56b4e9", "#e69f00", "#1fbf92", "#cc79a7", "#f0e442", "#e8722a", "#dddddd"),
)


class _Theme(QObject):
    changed = Signal()
    colors = LIGHT


#: `current.colors` are the colours in use, and `current.changed` is emitted when they change.
current = _Theme()


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget a named style, whose colours follow the theme.

    Labels: "muted", "hint", "caution", "heading", "good", "warning", "error", and "badge-" before
    "good", "info", "warning", "error" or "muted". A button: "primary", "small". A line edit:
    "error". A frame: "card". "" is the plain style.
    """
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(
    text: str = "",
    role: str = "",
    *,
    wrap: bool = False,
    selectable: bool = False,
    scale: float = 1,
) -> QLabel:
    """A label that never reads its text as markup, so it can show what users wrote.

    The text of a `selectable` label can be copied. `scale` multiplies the font's size.
    """
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    if selectable:
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if scale != 1:
        font = widget.font()
        font.setPointSizeF(scale * font.pointSizeF())
        widget.setFont(font)
    return widget


def set_text(widget: QLabel, text: str, role: str) -> None:
    """Replace a label's text and its role."""
    widget.setText(text)
    set_role(widget, role)


def apply_theme(name: str) -> None:
    """Restyle the application as "light", "dark" or "system"."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    colors = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
    if app.styleSheet() and colors is current.colors:
        return
    if not app.styleSheet():
        app.setStyle("Fusion")
    current.colors = colors
    app.setPalette(_palette(colors))
    app.setStyleSheet(_style_sheet(colors, app.font().pointSizeF()))
    current.changed.emit()


def _palette(colors: Colors) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colors.window), QColor(colors.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for color, roles in (
        (colors.surface, (role.Base, role.Button, role.ToolTipBase)),
        (colors.window, (role.AlternateBase,)),
        (colors.text, texts),
        (colors.muted, (role.PlaceholderText,)),
        (colors.accent, (role.Highlight, role.Link, role.Accent)),
        (colors.on_accent, (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    faded = QColor(colors.muted)
    faded.setAlpha(150)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette


def _badges(c: Colors) -> str:
    color_by_role = {
        "good": c.good,
        "info": c.accent,
        "warning": c.warning,
        "error": c.error,
        "muted": c.muted,
    }
    return "".join(
        f"""QLabel[role="badge-{role}"] {{
        color: {color}; background: #20{color[1:]}; border: 1px solid #70{color[1:]};
        border-radius: 4px; padding: 1px 4px; font-weight: 600; }}"""
        for role, color in color_by_role.items()
    )


def _style_sheet(c: Colors, points: float) -> str:
    return f"""
    {_badges(c)}
    QLabel[role="muted"] {{ color: {c.muted}; }}
    QLabel[role="hint"] {{ color: {c.muted}; font-size: {points * 0.9:.1f}pt; }}
    QLabel[role="caution"] {{ color: {c.warning}; font-size: {points * 0.9:.1f}pt; }}
    QLabel[role="heading"] {{ font-weight: 600; }}
    QLabel[role="good"] {{ color: {c.good}; }}
    QLabel[role="warning"] {{ color: {c.warning}; }}
    QLabel[role="error"] {{ color: {c.error}; }}
    QLabel[role="readout"], QToolTip {{
        color: {c.text}; background: {c.window}; border: 1px solid {c.border}; padding: 3px; }}
    QFrame[role="card"] {{
        background: {c.surface}; border: 1px solid {c.border}; border-radius: 6px; }}
    QLineEdit {{
        background: {c.surface}; border: 1px solid {c.border}; border-radius: 4px; padding: 3px;
        placeholder-text-color: {c.muted}; }}
    QComboBox QLineEdit {{ border: none; padding: 0; }}
    QLineEdit:focus {{ border-color: {c.accent}; }}
    QLineEdit:disabled {{ background: {c.window}; }}
    QLineEdit[role="error"] {{ border: 2px solid {c.error}; padding: 2px; }}
    QPushButton {{
        background: {c.surface}; border: 1px solid {c.border}; border-radius: 4px;
        padding: 5px 12px; }}
    QPushButton:hover, QPushButton:focus {{ border-color: {c.accent}; }}
    QPushButton[role="small"] {{ padding: 2px 10px; }}
    QPushButton:pressed {{ background: {c.border}; }}
    QPushButton[role="primary"] {{
        background: {c.accent}; color: {c.on_accent}; border-color: {c.accent}; font-weight: 600; }}
    QPushButton[role="primary"]:hover, QPushButton[role="primary"]:focus {{
        border-color: {c.text}; }}
    QPushButton:disabled {{ background: {c.window}; color: {c.muted}; border-color: {c.border}; }}
    QToolButton[role="section"] {{
        border: none; border-top: 1px solid {c.border}; padding: 5px 0; font-weight: 600; }}
    QToolButton[role="section"]:focus {{ color: {c.accent}; }}
    QToolButton[role="quiet"] {{ border: none; color: {c.muted}; padding: 0 2px; }}
    QToolButton[role="quiet"]:hover, QToolButton[role="quiet"]:focus {{ color: {c.accent}; }}
    QToolButton[role="quiet"]:disabled {{ color: {c.border}; }}
    QToolButton[role="link"] {{ border: none; color: {c.accent}; padding: 0 2px; }}
    QToolButton[role="link"]:hover, QToolButton[role="link"]:focus {{ text-decoration: underline; }}
    QToolButton[role="link"]:disabled {{ color: {c.muted}; }}
    QStatusBar {{ border-top: 1px solid {c.border}; }}
    QStatusBar::item {{ border: none; }}
    QTabWidget::pane {{ border: none; }}
    QTabBar::tab {{
        background: transparent; color: {c.muted}; padding: 6px 12px;
        border-bottom: 2px solid transparent; }}
    QTabBar::tab:selected {{ color: {c.text}; border-bottom-color: {c.accent}; }}
    QTabBar::tab:hover, QTabBar::tab:focus {{ color: {c.accent}; }}
    QSplitter::handle, QMainWindow::separator {{ background: {c.window}; }}
    QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    QDockWidget {{ color: {c.muted}; font-weight: 600; }}
    QDockWidget::title {{ padding: 4px 8px 2px; }}
    QDockWidget::close-button, QDockWidget::float-button {{
        background: {c.muted if c is DARK else c.window}; border: none; border-radius: 3px; }}
    QTableView {{ border: 1px solid {c.border}; }}
    QHeaderView::section {{
        background: {c.surface}; color: {c.muted}; padding: 2px 4px; border: none;
        border-bottom: 1px solid {c.border}; border-right: 1px solid {c.window}; }}
    QCheckBox::indicator:unchecked, QTableView::indicator:unchecked {{
        background: {c.surface}; border: 1px solid {c.muted}; border-radius: 2px;
        width: 12px; height: 12px; }}
    QCheckBox:focus {{ color: {c.accent}; }}
    QScrollBar {{ background: transparent; }}
    QScrollBar:vertical {{ width: 10px; }}
    QScrollBar:horizontal {{ height: 10px; }}
    QScrollBar::handle {{
        background: {c.border}; border-radius: 3px; margin: 2px;
        min-width: 6px; min-height: 6px; }}
    QScrollBar::handle:vertical {{ min-height: 24px; }}
    QScrollBar::handle:horizontal {{ min-width: 24px; }}
    QScrollBar::handle:hover {{ background: {c.muted}; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
    QProgressBar {{
        background: {c.window}; border: 1px solid {c.border}; border-radius: 3px;
        text-align: center; }}
    QProgressBar::chunk {{ background: {c.accent}; }}
    """
