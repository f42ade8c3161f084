"""The main window, its action table, and the command line."""
