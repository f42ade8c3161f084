"""The program's version, which exports and reviews record."""

VERSION = "0.3.0"
