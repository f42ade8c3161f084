"""The page: time axis, lanes, traces and evidence, drawn by one view."""
