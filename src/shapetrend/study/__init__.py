"""The steps of a study on labelled data. The Python API and the workflow's scripts both call them."""
