"""The keys under `data.register`."""

from typing import Literal

from shapetrend.settings.base import Settings, key


class RegistrationSettings(Settings):
    """For raw meshes and segmentation masks, whose points do not correspond yet. `true` takes all defaults."""

    template: str | None = key(None, path="file")
    """The mesh or mask that is deformed onto every scan, or an earlier run's `template.nc`. By default a typical scan
    is chosen and refined to the mean of the study."""
    landmarks: str | None = key(None, path="file")
    """Landmarks on the `template`, in any format. They are placed on every scan, and exported."""
    points: int = key(4000, minimum=100, maximum=100_000)
    """About how many vertices each registered mesh has. A `template` with no more keeps its own."""
    label: int | str | None = None
    """The object's value in masks that hold several, or the name of its segment in Slicer's files."""
    cuts: bool = True
    """Take a flat end for the place where a scan was cut off, and leave it out. Turn it off for objects that have flat
    faces of their own."""
    failed: Literal["error", "drop", "keep"] = "error"
    """What to do with a scan that the template does not fit."""
