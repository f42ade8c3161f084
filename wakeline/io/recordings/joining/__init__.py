"""One night from several files or devices: lining them up and joining them."""
