"""The Python functions. `wakeline` exports them; docs/python.md lists what is promised."""
