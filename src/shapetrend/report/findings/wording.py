"""Numbers and lists inside a sentence."""

from collections.abc import Sequence

import numpy as np

from shapetrend.plots.layout import short
from shapetrend.plots.scene import Scene


def p_is(p: float) -> str:
    """Near 0.05, enough digits to show the side."""
    return f"p = {p:.3g}" if 0.045 < p < 0.055 else f"p = {figure(p)}"


def figure(value: float) -> str:
    """Two significant digits, without an exponent."""
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def distance(scene: Scene, value: float) -> str:
    """A shape distance is near the landmarks' root mean square shift over their root mean square radius."""
    if scene.on_sphere:
        return f"{figure(np.degrees(value))}° of arc"
    percent = 100 * value / np.linalg.norm(scene.shape)
    return f"{figure(percent) if percent >= 0.001 else 'under 0.001'}% of the shape's radius"


def listed(names: Sequence[str], most: int = 4) -> str:
    shown = [short(name, 60) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def points(scene: Scene, places: Sequence[int] | np.ndarray) -> str:
    """Landmarks or vertices by name."""
    return f"{noun(scene, len(places))} {listed([scene.landmarks[place] for place in places])}"


def noun(scene: Scene, count: int) -> str:
    return (("landmark", "landmarks") if scene.faces is None else ("vertex", "vertices"))[count != 1]
