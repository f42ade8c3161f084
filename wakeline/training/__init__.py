"""Fitting models to scored nights. PyTorch is imported only by the modules that need it."""
