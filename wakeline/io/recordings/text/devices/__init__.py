"""The tables that devices and their programs export, a module for each maker."""
