"""The bytes of EDF, EDF+, BDF and BDF+ files, read as tolerantly as can be done without guessing."""

from wakeline.io.edf.annotations import Annotation, EdfAnnotations, read_annotations
from wakeline.io.edf.header import is_edf

__all__ = ["Annotation", "EdfAnnotations", "is_edf", "read_annotations"]
