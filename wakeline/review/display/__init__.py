"""Signals as they are drawn: the montage, filters, envelopes and the spectrogram."""
