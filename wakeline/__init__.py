"""Wakeline: review sleep arousals and stages against what detectors found."""
