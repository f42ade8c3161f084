"""Signals and beats in a table of numbers. The formats in `devices/` know their layout, and the rest is guessed."""
