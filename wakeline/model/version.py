"""The program's version, which exports and reviews record."""

VERSION = "0.2.0"
