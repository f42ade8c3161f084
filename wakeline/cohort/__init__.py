"""Many nights at once: finding them, running detectors over them, and fitting settings to them."""

from wakeline.cohort.finding.discovery import discover
from wakeline.cohort.nights import Cohort, Night, Unpaired, load_night, open_night

__all__ = ["Cohort", "Night", "Unpaired", "discover", "load_night", "open_night"]
