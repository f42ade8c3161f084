"""The one measure of signal quality: where a channel is flat, off, clipped, drowned in noise, or not worn."""

from wakeline.detectors.signals.quality.faults import Fault, Quality
from wakeline.detectors.signals.quality.measuring import VERSION, measure, mostly_unusable

__all__ = ["VERSION", "Fault", "Quality", "measure", "mostly_unusable"]
