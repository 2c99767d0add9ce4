"""Light and dark colours, and the style sheet made from them."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

ICONS = Path(__file__).parent / "icons"
THEMES = ("system", "light", "dark")


@dataclass(frozen=True, kw_only=True)
class Colors:
    """Text has a contrast of 4.5 or more on its ground, and lines one of 3 or more."""

    window: str
    panel: str
    field: str
    hover: str
    line: str
    edge: str  # of controls
    grid: str
    text: str
    muted: str
    faint: str  # of what is disabled
    accent: str
    action: str  # the ground of the main button, under white text
    info_ground: str
    good: str
    good_ground: str
    warning: str
    warning_ground: str
    error: str
    error_ground: str
    simulated: str
    simulated_ground: str
    # After Okabe and Ito's palette for the colour-blind. Lines also differ in their dashes.
    blue: str
    orange: str
    green: str
    purple: str


LIGHT = Colors(
    window="#f2f4f7",
    panel="#ffffff",
    field="#ffffff",
    hover="#e7ebf1",
    line="#dce1e8",
    edge="#b9c1cc",
    grid="#e9edf2",
    text="#151a21",
    muted="#525c6b",
    faint="#98a1ad",
    accent="#0b63b6",
    action="#0b63b6",
    info_ground="#e3effb",
    good="#00664a",
    good_ground="#dcf3ea",
    warning="#7d4a00",
    warning_ground="#ffefc9",
    error="#a8231a",
    error_ground="#fde6e3",
    simulated="#5f3bb0",
    simulated_ground="#ede6fc",
    blue="#0b63b6",
    orange="#c45500",
    green="#00855f",
    purple="#a8478b",
)
DARK = Colors(
    window="#14171c",
    panel="#1c2027",
    field="#252a33",
    hover="#2e343f",
    line="#2e343e",
    edge="#4a5361",
    grid="#292e37",
    text="#eceff4",
    muted="#a6b0be",
    faint="#667080",
    accent="#66b6f5",
    action="#1a6fc4",
    info_ground="#1b3149",
    good="#5fdcb0",
    good_ground="#14372d",
    warning="#ffcb66",
    warning_ground="#3e3012",
    error="#ff9c92",
    error_ground="#45211f",
    simulated="#c9b2ff",
    simulated_ground="#31284d",
    blue="#56b4f0",
    orange="#f2a33a",
    green="#35c99b",
    purple="#e08fc4",
)


def colors() -> Colors:
    """Those in use. A widget that paints itself gets a palette change when they are swapped."""
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_theme(name: str) -> None:
    """One of THEMES."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if name == "dark" or (name != "light" and system_is_dark) else LIGHT
    template = Template(Path(__file__).with_name("style.qss").read_text(encoding="utf-8"))
    sheet = template.substitute(asdict(chosen), icons=ICONS.as_posix())
    if sheet != application.styleSheet():
        if not application.styleSheet():
            application.setStyle("Fusion")
        application.setPalette(_palette(chosen))
        application.setStyleSheet(sheet)


def _palette(chosen: Colors) -> QPalette:
    palette, role = QPalette(QColor(chosen.field), QColor(chosen.window)), QPalette.ColorRole
    for roles, color in (
        ((role.WindowText, role.Text, role.ButtonText, role.HighlightedText), chosen.text),
        ((role.Base, role.AlternateBase, role.ToolTipBase), chosen.panel),
        ((role.PlaceholderText,), chosen.muted),
        ((role.Highlight,), chosen.info_ground),
        ((role.Link, role.Accent), chosen.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(color))
    return palette
