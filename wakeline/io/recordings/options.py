"""The answers that the readers of recordings may ask for."""

from wakeline.io.options import ReadOption

RECORDING_OPTIONS = (
    ReadOption("rate", "samples per second of a text file that has no time column"),
    ReadOption("unit", "unit of the channels whose file gives none, such as uV or g"),
)
