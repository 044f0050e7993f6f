"""The steps that concern both models at once."""
