"""A detector's steps, under the path that release 0.2 documents."""

from wakeline.detectors.masking import decide, evidence_of, features_of, warnings_of

__all__ = ["decide", "evidence_of", "features_of", "warnings_of"]
