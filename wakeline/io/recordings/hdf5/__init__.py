"""Recordings in HDF5: Wakeline's own layout, Dreem's two, and any other through a mapping of its datasets."""
