"""Small controls that the views share."""
