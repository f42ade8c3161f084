"""Recordings that MNE reads, from a file or already in memory."""
