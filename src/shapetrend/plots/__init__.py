"""One function a figure, in one shared style."""
