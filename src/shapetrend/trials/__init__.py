"""Trials of the whole product on drawn designs, through the API and as far as the findings."""
