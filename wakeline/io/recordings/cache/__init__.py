"""Recordings in slow formats, converted once by a worker process and from then on read by the page."""
