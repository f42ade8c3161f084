"""LabRecorder XDF: streams at their own rates on one clock, and markers as events."""
