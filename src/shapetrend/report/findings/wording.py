"""Numbers and lists inside a sentence."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from shapetrend.plots.layout import short
from shapetrend.plots.scene import Scene


def p_is(p: float) -> str:
    """Near 0.05, enough digits to show the side. The approximate tests do not reach far into the tail."""
    if p < 1e-4:
        return "p < 0.0001"
    return f"p = {p:.3g}" if 0.045 < p < 0.055 else f"p = {figure(p)}"


def bare_p(p: float) -> str:
    """For a table's cell."""
    return p_is(p).removeprefix("p ").removeprefix("= ") if np.isfinite(p) else "–"


def figure(value: float) -> str:
    """Two significant digits, without an exponent."""
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def with_interval(value: float, low: float, high: float, unit: str = "", opening: str = "95% CI ") -> str:
    """All three to the digits that the value and the interval's width deserve. Older results have no interval."""
    if not np.isfinite([value, low, high]).all():
        return f"{figure(value)}{unit}" if np.isfinite(value) else "–"
    finest = min(max(abs(value), high - low), 5 * max(high - low, 1e-3 * abs(value))) or 1
    digits = int(np.clip(1 - np.floor(np.log10(finest)), 0, 6))
    value_text, low_text, high_text = (
        f"{round(one, digits) + 0:.{digits}f}".replace("-", "−") for one in (value, low, high)
    )
    between = " to " if opening or low < 0 else "–"
    return f"{value_text}{unit} ({opening}{low_text}{between}{high_text})"


def estimate(found: xr.Dataset, name: str, factor: float = 1, unit: str = "", opening: str = "95% CI ") -> str:
    """One value of a result, with its interval. A distance is given without its noise where that is known."""
    value = float(found.get(f"{name}_corrected", found[name]))
    low, high = (float(found.get(f"{name}_{end}", np.nan)) for end in ("low", "high"))
    low, high = np.sort([factor * low, factor * high])
    return with_interval(factor * value, low, high, unit, opening)


def estimates(tests: xr.Dataset, name: str, unit: str = "") -> list[str]:
    """A table's cell for each pair."""
    return [estimate(tests.isel(pair=pair), name, unit=unit, opening="") for pair in range(tests.sizes["pair"])]


def distance(scene: Scene, found: xr.Dataset, name: str) -> str:
    """Words to follow "by", such as "a Procrustes distance of 0.05 (95% CI 0.04 to 0.06)"."""
    if scene.on_sphere:
        return estimate(found, name, np.degrees(1), "° of arc")
    if scene.source.attrs["space"] == "form":
        return f"a size-and-shape distance of {estimate(found, name, unit=length_unit(scene))}"
    return f"a Procrustes distance of {estimate(found, name)}"


def length_unit(scene: Scene) -> str:
    """With the space before it."""
    return f" {scene.source.attrs.get('units', 'units')}".replace("um", "µm")


def listed(names: Sequence[str], most: int = 4) -> str:
    shown = [short(name, 60) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def points(scene: Scene, places: Sequence[int] | np.ndarray) -> str:
    """Landmarks or vertices by name. A word such as belly needs no noun before it."""
    names = [scene.landmarks[place] for place in places]
    worded = all(name[:1].isalpha() and name[-1].isalpha() and len(name) > 2 for name in names)
    return listed(names) if worded else f"{noun(scene, len(places))} {listed(names)}"


def noun(scene: Scene, count: int) -> str:
    return (("landmark", "landmarks") if scene.faces is None else ("vertex", "vertices"))[count != 1]
