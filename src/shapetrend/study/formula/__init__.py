"""From a formula and a study's columns to a design matrix."""
