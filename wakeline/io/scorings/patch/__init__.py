"""Corrections written into a copy of the file that a scoring came from, so that only the edited rows differ.

`formats/` shows a file as a `Document` of rows, with the help of `files/`, which keeps every byte around the cells.
`plan/` turns the corrections into rows, and knows no format. `patching` runs the two and checks the result.
"""
