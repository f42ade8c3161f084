"""A recording of several days, a day to a row, in which the user picks a night."""
