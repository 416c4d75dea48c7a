"""Light and dark themes. Data colours follow Okabe and Ito's colour-blind-safe palette."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette, QPixmap
from PySide6.QtWidgets import QApplication

IMAGES = Path(__file__).with_name("images")
INK = "#808b99"  # The colour that the images are drawn in, replaced when they are loaded.


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    field: str
    border: str
    grid: str
    text: str
    muted: str
    faint: str
    action: str
    accent: str
    accent_soft: str
    good: str
    warning: str
    warning_soft: str
    danger: str
    danger_soft: str
    measured: str
    fitted: str
    current: str
    voltage: str


THEMES = {
    "light": Colours(
        window="#eff2f6",
        surface="#ffffff",
        field="#f7f9fb",
        border="#d3dae3",
        grid="#e9edf2",
        text="#18212c",
        muted="#566373",
        faint="#8994a2",
        action="#0b6bcb",
        accent="#0b62ba",
        accent_soft="#e2eefb",
        good="#00775a",
        warning="#8a5300",
        warning_soft="#fdf0d3",
        danger="#bb2318",
        danger_soft="#fde7e4",
        measured="#0072b2",
        fitted="#d55e00",
        current="#009e73",
        voltage="#b4558c",
    ),
    "dark": Colours(
        window="#10141a",
        surface="#1a2029",
        field="#131820",
        border="#313b49",
        grid="#252d39",
        text="#e7ecf2",
        muted="#9ba8b8",
        faint="#687585",
        action="#1f74d0",
        accent="#6db3f8",
        accent_soft="#1b3149",
        good="#43c9a0",
        warning="#f3bd57",
        warning_soft="#3a2e14",
        danger="#ff8d82",
        danger_soft="#42201f",
        measured="#56b4e9",
        fitted="#f0a020",
        current="#2cc79b",
        voltage="#dd93bd",
    ),
}


class Theme(QObject):
    """The theme in use. Whatever paints itself listens to `changed`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.name, self.sheet = "light", ""

    @property
    def colours(self) -> Colours:
        return THEMES[self.name]

    def colour(self, role: str, alpha: int = 255) -> QColor:
        """`role` is a field of Colours, or a colour such as "#112233"."""
        colour = QColor(getattr(self.colours, role, role))
        colour.setAlpha(alpha)
        return colour

    def icon(self, name: str, role: str = "muted") -> QIcon:
        return _icon(name, self.colour(role).name())

    def apply(self, name: str) -> None:
        """Switch to "light", "dark" or "system"."""
        if name not in THEMES:
            dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
            name = "dark" if dark else "light"
        if name == self.name and self.sheet:
            return
        self.name = name
        sheet = Template(Path(__file__).with_name("style.qss").read_text(encoding="utf-8"))
        self.sheet = sheet.substitute(vars(self.colours), images=IMAGES.as_posix())
        QApplication.setPalette(self._palette())
        self.changed.emit()

    def _palette(self) -> QPalette:
        palette = QPalette(self.colour("surface"), self.colour("window"))
        roles = QPalette.ColorRole
        for colour, uses in {
            "text": (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText),
            "surface": (roles.Base, roles.AlternateBase, roles.ToolTipBase),
            "faint": (roles.PlaceholderText,),
            "action": (roles.Highlight, roles.Accent),
            "accent": (roles.Link,),
            "#ffffff": (roles.HighlightedText,),
        }.items():
            for use in uses:
                palette.setColor(use, self.colour(colour))
        return palette


@cache
def _icon(name: str, colour: str) -> QIcon:
    drawing = (IMAGES / f"{name}.svg").read_text(encoding="utf-8").replace(INK, colour)
    pixmap = QPixmap()
    pixmap.loadFromData(drawing.replace("<svg ", '<svg width="96" height="96" ').encode())
    return QIcon(pixmap)


theme = Theme()
