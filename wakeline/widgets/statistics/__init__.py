"""The statistics window, and the views of charts and tables that it is made of."""
