"""Corrections written into a copy of the file that a scoring came from, so that only the edited rows differ.

Nothing here knows a format. The corrections become rows that look like their neighbours in the format's `Document`,
and `patching` checks the result by reading it back.
"""
