"""Recording Lab Streaming Layer streams, running detectors on them as they come, and acting on their triggers."""
