"""The binary files of accelerometers that are worn for days."""
