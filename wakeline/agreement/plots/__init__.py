"""Figures as pictures. `charts` says what to draw; `pdf` draws it with matplotlib, and the window with pyqtgraph."""
