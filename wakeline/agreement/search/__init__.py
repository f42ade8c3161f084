"""Trying many settings of a detector: the goal, sweeps, and the search for the best."""
