"""The light and dark themes. Found, missed and extra take Okabe and Ito's colours, and each has a shape as well."""

from dataclasses import dataclass

from wakeline.model import ACC_AXES, Kind, Stage


@dataclass(frozen=True)
class Theme:
    """Colours as #rrggbb. `stages` follows `Stage`."""

    name: str
    paper: str
    panel: str
    ink: str
    faint: str
    rule: str
    grid: str
    accent: str
    found: str
    missed: str
    extra: str
    label: str
    other: str
    notice: str
    stages: tuple[str, ...]
    eye: str
    muscle: str
    heart: str
    motion: str
    breath: str
    oxygen: str
    here: str
    """The ground of the page's own stretch in the slow pane."""

    def event(self, kind: str) -> str:
        colours = {"apnoea": self.heart, "hypopnoea": self.eye, "desaturation": self.oxygen}
        return (colours | {"limb_movement": self.motion}).get(kind, self.other)

    def trace(self, kind: Kind) -> str:
        colours = {Kind.EOG: self.eye, Kind.EMG: self.muscle, Kind.LEG_EMG: self.muscle, Kind.ECG: self.heart}
        colours |= dict.fromkeys((Kind.AIRFLOW, Kind.EFFORT), self.breath) | {Kind.SNORE: self.muscle}
        colours |= {
            Kind.SPO2: self.oxygen,
            Kind.HEART_RATE: self.heart,
            Kind.POSITION: self.muscle,
            Kind.OTHER: self.faint,
        }
        return self.motion if kind in ACC_AXES else colours.get(kind, self.ink)

    def status(self, category: str) -> str:
        colours = {"found": self.found, "missed": self.missed, "extra": self.extra, "disputed": self.missed}
        return (colours | {"near miss": self.other}).get(category, self.label)

    def stage(self, stage: Stage | int) -> str:
        return self.stages[stage]


LIGHT = Theme(
    name="light",
    paper="#ffffff",
    panel="#f3f4f6",
    ink="#1b1f24",
    faint="#5f6773",
    rule="#c3c8d0",
    grid="#e9ebef",
    accent="#2f5fb3",
    found="#00805e",
    missed="#c75300",
    extra="#0072b2",
    label="#6d5a9e",
    other="#77808c",
    notice="#fff3cd",
    stages=("#e6b422", "#9fd0ee", "#4f9bd1", "#274a86", "#c86fa5", "#6f8fbf", "#d5d8de", "#74b4df", "#3f74b0"),
    eye="#1f5591",
    muscle="#4d5560",
    heart="#a32f3c",
    motion="#1c6b57",
    breath="#14697d",
    oxygen="#8a3f9c",
    here="#f0f5fd",
)
DARK = Theme(
    name="dark",
    paper="#14171c",
    panel="#21252c",
    ink="#dfe3e8",
    faint="#9aa3af",
    rule="#454c57",
    grid="#252a32",
    accent="#6ea2f5",
    found="#2fc79b",
    missed="#f2873b",
    extra="#56b4e9",
    label="#b7a4ea",
    other="#8d97a5",
    notice="#4a3f17",
    stages=("#e6c04a", "#a9d6f2", "#5aa5da", "#4565b8", "#d98bba", "#7f9cc9", "#363c46", "#80bde6", "#5085c9"),
    eye="#8cbcf2",
    muscle="#aeb6c2",
    heart="#ef8e97",
    motion="#77d1b7",
    breath="#6cc5d9",
    oxygen="#d7a1e6",
    here="#1b2330",
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}
SIGNS = {"found": "✓", "missed": "✕", "extra": "+", "disputed": "≠", "near miss": "~"}
