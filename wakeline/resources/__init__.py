"""Files that ship with the program: the icon, texts and trained weights."""

from pathlib import Path


def resource(name: str) -> Path:
    return Path(__file__).parent / name
