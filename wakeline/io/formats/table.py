"""Every built-in format, in the order in which they are asked whether a file is theirs.

A line names a module of `wakeline.io` that has a `FORMAT` (or "module:NAME"), and what its files are made of. The
module is imported only for such a file, and only if no format above it has claimed the file.
"""

ANY, BINARY, TEXT, XML, FOLDER = "any", "binary", "text", "XML", "folder"
"""`ANY` is every file, but no folder. `TEXT` leaves out XML."""

RECORDINGS = {
    "recordings.edf.signals": ANY,
    "recordings.ichi14": BINARY,
    "recordings.loggers.axivity": BINARY,
    "recordings.loggers.geneactiv": ANY,
    "recordings.loggers.gt3x": BINARY,
    "recordings.xdf": ANY,
    "recordings.wfdb.record": ANY,
    "recordings.mne.files:BRAINVISION": ANY,
    "recordings.mne.files:EEGLAB": BINARY,
    "recordings.mne.files:FIELDTRIP": BINARY,
    "recordings.mne.files:FIF": BINARY,
    "recordings.mne.files:PACKED_FIF": BINARY,
    "recordings.mne.files:OTHERS": ANY,
    "recordings.mne.files:FOLDERS": FOLDER,
    "recordings.hdf5.layouts": ANY,
    "recordings.bids.motion": TEXT,
    "recordings.text.devices.empatica:FOLDER": FOLDER,
    "recordings.folder": FOLDER,
    "recordings.text.devices.agd": BINARY,
    "recordings.text.devices.geneactiv": ANY,
    "recordings.text.devices.actilife": TEXT,
    "recordings.text.devices.actiware": TEXT,
    "recordings.text.devices.awd": TEXT,
    "recordings.text.devices.empatica": TEXT,
    "recordings.text.devices.mind_monitor": TEXT,
    "recordings.text.devices.openbci": TEXT,
    "recordings.text.devices.polar": TEXT,
    "recordings.text.devices.shimmer": TEXT,
    "recordings.text.devices.uk_biobank": TEXT,
    "recordings.text.any_table": ANY,
}
SCORINGS = {
    "scorings.edf": ANY,
    "scorings.table.any_table:BIDS": TEXT,
    "scorings.bids": TEXT,
    "scorings.nsrr": XML,
    "scorings.profusion": XML,
    "scorings.alice": XML,
    "scorings.wonambi": XML,
    "scorings.embla": XML,
    "scorings.domino": TEXT,
    "scorings.wfdb": ANY,
    "scorings.wfdb.rdann:OF_EDF": TEXT,
    "scorings.wfdb.rdann": TEXT,
    "scorings.json_lists": TEXT,
    "scorings.mne": TEXT,
    "scorings.luna": TEXT,
    "scorings.dreams": TEXT,
    "scorings.hypnograms:END_TIMES": TEXT,
    "scorings.hdf5": ANY,
    "scorings.fif": BINARY,
    "recordings.embedded_scoring": ANY,
    "scorings.hypnograms": TEXT,
    "scorings.table.any_table": ANY,
}
