"""One uniform layer, dimensionless: the sums behind `series` and `Layer`."""
