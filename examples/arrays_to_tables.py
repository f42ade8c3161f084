"""Detect arousals in a numpy array, and get the events, the evidence and the figures as tables.

python examples/arrays_to_tables.py NIGHT.edf     (a scored night whose first channel is an EEG)
"""

import sys

import wakeline

source = wakeline.read_recording(sys.argv[1])
eeg, expert = source.channels[0], source.scoring

night = wakeline.from_arrays({"EEG": eeg.read()}, rate=eeg.rate, unit=eeg.unit)
found = wakeline.detect(night, "eeg", scoring=expert)

print(found.to_frame().head())
print(found.evidence[0].to_frame().describe())
print(wakeline.summary(found, expert))
print(wakeline.areas(expert, found))
print(f"F1 {wakeline.agree(expert, found, recording=night).events.f1:.2f}")
