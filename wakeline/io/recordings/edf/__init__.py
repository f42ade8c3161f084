"""EDF, EDF+, BDF and BDF+ as a recording."""
