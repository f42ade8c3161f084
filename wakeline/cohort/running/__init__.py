"""Running detectors over a cohort, on this computer or on a cluster."""
