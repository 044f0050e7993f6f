"""The keys under `figures`."""

from collections.abc import Iterable, Mapping

from shapetrend.errors import InputError
from shapetrend.settings.base import Settings, key
from shapetrend.words import quoted_list


class FigureSettings(Settings):
    """Choices that change only the figures."""

    zoom: str | int | None = None
    """The landmark that is enlarged. The default is the first."""
    groups: tuple[str | int, ...] = ()
    """The order of groups in figures. Those not listed follow by name. Of over six, the listed ones are drawn first,
    and then the largest."""
    views: tuple[tuple[float, float], ...] = key(((-90, 0), (-90, 90)), shortest=1, longest=4)
    """The cameras for 3D shapes, each an azimuth and an elevation in degrees."""
    width: float | None = key(None, minimum=80, maximum=400)
    """The width of a full figure in millimetres, such as 89 for one column of a journal. The default is 183."""
    labels: Mapping[str, str] | None = None
    """Other words for a group, a landmark, an axis or a title, as in `{HH: Healthy, "Age (days)": Day of life}`."""

    def require_names(self, landmarks: Iterable[str], groups: Iterable[str]) -> None:
        """Refuse a landmark or a group that the study lacks."""
        named = [] if self.zoom is None else [("zoom", self.zoom, list(landmarks))]
        named += [("groups", group, list(groups)) for group in self.groups]
        problems = [
            f"'figures.{setting}' names '{name}', which the study lacks. Use one of {quoted_list(known)}, in quotes."
            for setting, name, known in named
            if str(name) not in known
        ]
        if problems:
            raise InputError(*problems)
