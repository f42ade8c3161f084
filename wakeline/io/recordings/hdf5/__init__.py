"""Recordings in HDF5: Wakeline's own layout, Dreem's two, and any other through a mapping of its datasets."""

from wakeline.io.recordings.hdf5.reading import has_signals, read_hdf5

__all__ = ["has_signals", "read_hdf5"]
