"""The program's version, which exports and reviews record."""

VERSION = "0.1.0"
