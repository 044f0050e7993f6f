"""A map of the sphere that keeps distances and directions from its centre, with north up."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from shapetrend.arrays import Array
from shapetrend.plots.surface import camera


class Globe:
    """The azimuthal equidistant projection around a unit vector."""

    def __init__(self, centre: Array) -> None:
        self._longitude, self._latitude = np.degrees(
            [np.arctan2(centre[1], centre[0]), np.arcsin(centre[2].clip(-1, 1))]
        )
        self._frame = camera((self._longitude, self._latitude))

    def flat(self, points: Array) -> Array:
        """(..., 3) -> (..., 2), in degrees of arc."""
        seen = points @ self._frame.T
        sine = np.maximum(np.linalg.norm(seen[..., :2], axis=-1, keepdims=True), 1e-300)
        return seen[..., :2] / sine * np.degrees(np.arctan2(sine, seen[..., 2:]))

    def graticule(self, ax: Axes) -> None:
        """Draw parallels and meridians within the axes' limits, and label them where they meet the frame."""
        box = np.array([ax.get_xlim(), ax.get_ylim()])
        rounded = MaxNLocator(5, steps=[1, 2, 3, 6, 10]).tick_values(0, np.ptp(box, axis=1).max())
        step, reach = min(rounded[1], 30), min(1.5 * np.abs(box).max(), 180)
        wide = min(reach / max(np.cos(np.radians(min(abs(self._latitude) + reach, 90))), 1e-9), 180)
        latitudes = np.clip(self._latitude + np.linspace(-reach, reach, 2000), -90, 90)
        longitudes = self._longitude + np.linspace(-wide, wide, 2000)
        parallels = {value: self._line(value, longitudes) for value in _multiples(latitudes, step)}
        apart = max(step, 30) if wide > 12 * step else step  # meridians crowd near a pole
        meridians = {(value + 180) % 360 - 180: self._line(latitudes, value) for value in _multiples(longitudes, apart)}
        for axis, lines, ticks, signs in ((0, parallels, ax.set_yticks, "SN"), (1, meridians, ax.set_xticks, "WE")):
            labels: dict[float, str] = {}
            low, high = box[1 - axis]
            for value, line in lines.items():
                ax.plot(*line.T, color="#dddddd", linewidth=0.5, zorder=0)
                outside = line[:, axis] - box[axis, 0]
                for at in line[:-1][outside[:-1] * outside[1:] < 0, 1 - axis]:
                    if low < at < high and all(abs(at - other) > 0.07 * (high - low) for other in labels):
                        labels[at] = f"{abs(value):.6g}°{signs[int(value > 0)] if value % 180 else ''}"
            ticks(list(labels), list(labels.values()))
        ax.set(xlim=box[0], ylim=box[1])
        ax.tick_params(length=0, labelsize=7)
        ax.spines[:].set(visible=True, color="#bbbbbb", linewidth=0.6)

    def _line(self, latitude: Array | float, longitude: Array | float) -> Array:
        north, east = np.radians(np.broadcast_arrays(latitude, longitude))
        line = self.flat(np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1))
        line[np.linalg.norm(line, axis=1) > 170] = np.nan  # the map tears at the antipode
        return line


def _multiples(values: Array, step: float) -> Array:
    return step * np.arange(np.ceil(values.min() / step), np.floor(values.max() / step) + 1)
