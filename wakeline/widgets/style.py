"""Dresses Qt's own widgets in a theme: the palette, and the style sheet in resources/style.qss."""

from dataclasses import asdict
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from wakeline.resources import resource
from wakeline.viewmodel.theme import DARK, LIGHT, Theme
from wakeline.widgets.strokes import tint


def apply_theme(theme: Theme) -> None:
    """Fusion looks the same on every system and obeys the palette, which native styles do not."""
    app, sheet = QApplication.instance(), _style_sheet(theme)
    if not isinstance(app, QApplication) or app.styleSheet() == sheet:
        return
    if not app.styleSheet():
        if app.property("style") != "Fusion":
            QApplication.setStyle("Fusion")
        # Without this, a style sheet stops a widget's font from reaching its children.
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseStyleSheetPropagationInWidgetStyles)
    QApplication.setPalette(_palette(theme))
    app.setStyleSheet(sheet)


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.panel).lighter(125 if theme is DARK else 101), QColor(theme.panel))
    colours = {
        theme.ink: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        theme.paper: (role.Base, role.ToolTipBase, role.HighlightedText),
        theme.panel: (role.AlternateBase,),
        theme.accent: (role.Highlight, role.Link, role.Accent),
        theme.faint: (role.PlaceholderText,),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tint(theme.ink, 95))
    return palette


def _style_sheet(theme: Theme) -> str:
    shades = {
        "field": _mix(theme.panel, theme.ink, 0.06) if theme is DARK else theme.paper,
        "line": _mix(theme.panel, theme.rule, 0.55),
        "hover": _mix(theme.panel, theme.ink, 0.1),
        "chosen": _mix(theme.paper, theme.accent, 0.26 if theme is DARK else 0.16),
        "off": _mix(theme.panel, theme.ink, 0.38),
        "tick": resource("tick.svg").as_posix(),
        "ticked": LIGHT.accent if theme is not DARK else _mix(LIGHT.accent, theme.accent, 0.4),
        "chevron": resource("chevron.svg").as_posix(),
    }
    return Template(resource("style.qss").read_text(encoding="utf-8")).substitute(asdict(theme) | shades)


def _mix(colour: str, other: str, share: float) -> str:
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(first + share * (second - first)) for first, second in pairs).hex()
