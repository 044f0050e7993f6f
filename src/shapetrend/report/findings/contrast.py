"""The two shapes behind a headline: where they differ most, which way and how far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from shapetrend.arrays import Array, Flags
from shapetrend.plots.scene import Scene
from shapetrend.plots.surface import outward_normals
from shapetrend.plots.trajectories import curves_at
from shapetrend.report.findings.wording import length_unit, points, with_interval
from shapetrend.report.report_data import ReportData
from shapetrend.study.attributes import length_scale
from shapetrend.study.pairs import LEVEL

_NEARLY = 0.85  # of the largest shift
_ALONG = 0.75  # the cosine from which a shift counts as lying along a direction


@dataclass(frozen=True)
class Contrast:
    """From the shape `start` by `shift` (k, m), which has the `margins` (k,) and was `shown` (k,) by a map's test."""

    scene: Scene
    title: str
    start: Array
    shift: Array
    margins: Array
    shown: Flags
    unit: float
    """The length that a distance of one stands for, at the time in question."""
    when: str = ""

    @classmethod
    def of_pair(cls, study: ReportData, tests: xr.Dataset, group: str, reference: str, changes: bool) -> "Contrast":
        """`tests` are the pair's own. Only if the gap was shown to change is it taken where it is widest."""
        assert study.model is not None
        clock, first, last = study.clock, float(tests["shared_from"]), float(tests["shared_to"])
        maps = study.model_maps if study.model_maps is not None and "shift" in study.model_maps else None
        if maps is None:
            time = last if changes else (first + last) / 2
        else:
            maps = maps.isel(pair=int(tests["place"]), aspect=0).sel(moment="widest" if changes else "average")
            time = float(maps["shift_time"])
        when = "" if study.one_time else "on average"
        if not study.one_time and (changes or maps is None or first == last):
            when = f"{'by' if first < last and time > last - 1e-6 * (last - first) else 'at'} {clock.at(time)}"
        title = f"From {study.scene.name(reference)} to {study.scene.name(group)}" + (f", {when}" if when else "")
        shapes = curves_at(study.model, dict.fromkeys([reference, group], clock.timeline.to_unit(np.array([time]))))
        if maps is None:
            return cls._between(study, title, shapes[reference][0], shapes[group][0])
        sign, unit = 1 if group == tests["group_b"] else -1, length_scale(study.model)
        shift, margins = sign * maps["shift"].values / unit, maps["shift_margin"].values / unit
        shown, size = maps["p_fwe"].values <= LEVEL, _size_at(study, reference, time)
        return cls(study.scene, title, shapes[reference][0], shift, margins, shown, size, when)

    @classmethod
    def of_change(cls, study: ReportData, group: str, first: float, last: float) -> "Contrast":
        """Of a group's mean between two elapsed times, or those of its map."""
        assert study.model is not None
        maps = study.change_maps if study.change_maps is not None and "any_change_shift" in study.change_maps else None
        if maps is not None:
            maps = maps.sel(group=group)
            first, last = float(maps["any_change_shift_from"]), float(maps["any_change_shift_time"])
        start, end = curves_at(study.model, {group: study.clock.timeline.to_unit(np.array([first, last]))})[group]
        whose = f"Change within {study.scene.name(group)}, from" if len(study.scene.groups) > 1 else "From"
        title = f"{whose} {study.clock.between(first, last)}"
        if maps is None:
            return cls._between(study, title, start, end)
        unit, shown = length_scale(study.model), maps["any_change_p_fwe"].values <= LEVEL
        shift, margins = maps["any_change_shift"].values / unit, maps["any_change_shift_margin"].values / unit
        return cls(study.scene, title, start, shift, margins, shown, _size_at(study, group, last))

    @classmethod
    def _between(cls, study: ReportData, title: str, start: Array, end: Array) -> "Contrast":
        """With no map, and so no place."""
        assert study.model is not None
        shift, none = study.scene.manifold.log(start, end), np.zeros(len(start))
        return cls(study.scene, title, start, shift, none, none > 0, length_scale(study.model))

    @property
    def ends(self) -> Array:
        manifold = self.scene.manifold
        return np.array([self.start, manifold.exp(self.start, manifold.horizontal(self.start, self.shift))])

    @cached_property
    def place(self) -> int | None:
        """Of the landmarks that were shown to differ, the one furthest off: on a surface, along its normal."""
        sizes = np.abs(np.vecdot(self.shift, self._outwards)) if self.scene.surface else self._lengths
        return int(np.where(self.shown, sizes, -1).argmax()) if self.shown.any() else None

    def clause(self, than: str = "", interval: bool = False) -> str:
        """Such as "belly, which lies 1.2 mm further out than in pellets by day 120". It needs a `place`."""
        assert self.place is not None
        what = "where the surface lies" if self.scene.surface else "which lies"
        words = [f"{points(self.scene, [self.place])},", what, self._amount(interval), self._way(self.place)]
        return " ".join(filter(None, [*words, than and f"than in {than}", self.when]))

    def runners_up(self) -> str:
        """A clause for the other landmarks that shift about as far, which a reader would else take to stay."""
        near = self.shown & (self._lengths >= _NEARLY * self._lengths[self.place])
        others = [place for place in np.argsort(-self._lengths) if near[place] and place != self.place]
        if self.place is None or not others or self.scene.dense:
            return ""
        clause, ways = f", and nearly as much at {points(self.scene, others)}", set(map(self._way, others))
        if ways == {self._way(self.place)}:
            return clause
        return f"{clause} ({ways.pop() if len(ways) == 1 else 'in other directions too'})"

    def measure(self) -> str:
        """For a caption."""
        return "" if self.place is None else f"The marked shift is {self._amount(interval=True)}."

    def _amount(self, interval: bool) -> str:
        """In the data's unit if that is known."""
        factor, unit = self.unit, length_unit(self.scene)
        if not self.scene.source.attrs.get("units"):
            longest = np.linalg.eigh(self.start.T @ self.start)[1][:, -1]
            factor, unit = 100 / float(np.ptp(self.start @ longest)), "% of the shape's length"
        assert self.place is not None
        if self.scene.surface and self._way(self.place) in ("further out", "further in"):  # as the colours show it
            factor *= abs(self.shift[self.place] @ self._outwards[self.place]) / self._lengths[self.place]
        length, margin = (factor * float(own[self.place]) for own in (self._lengths, self.margins))
        if interval:
            return with_interval(length, max(length - margin, 0), length + margin, unit)
        return f"{length:.{max(0, 1 - int(np.floor(np.log10(length + 1e-9))))}f}{unit}"

    def _way(self, place: int) -> str:
        """In words that do not depend on how the shape is posed."""
        heading = self.shift[place] / (self._lengths[place] + 1e-300)
        outwards = heading @ self._outwards[place]
        if not self.scene.surface:  # or straight from the centre
            outwards = max(
                outwards, heading @ self.start[place] / (np.linalg.norm(self.start[place]) + 1e-300), key=abs
            )
        if abs(outwards) >= _ALONG:
            return "further out" if outwards > 0 else "further in"
        if self.scene.dense:
            return (
                "further to one side" if abs(outwards) < 0.4 else f"further {'out' if outwards > 0 else 'in'} and aside"
            )
        others = self.start - self.start[place]
        cosines = others @ heading / (np.linalg.norm(others, axis=1) + 1e-300)
        other = int(cosines.argmax() if cosines.max() >= _ALONG else np.abs(cosines).argmax())
        return f"further {'towards' if cosines[other] > 0 else 'away from'} {points(self.scene, [other])}"

    @cached_property
    def _lengths(self) -> Array:
        return np.linalg.norm(self.shift, axis=1)

    @cached_property
    def _outwards(self) -> Array:
        """A surface's normals, or else those of the ellipse that the landmarks fill."""
        if self.scene.surface and self.scene.faces is not None:
            return outward_normals(self.start, self.scene.faces)
        spread = self.start.T @ self.start
        normals = self.start @ np.linalg.inv(spread + 0.05 * np.trace(spread) * np.eye(len(spread)))
        return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300)


def _size_at(study: ReportData, group: str, time: float) -> float:
    """A shift in millimetres must be one at the size that the group then has."""
    model = study.model
    assert model is not None
    if model.attrs["space"] != "kendall" or "size_curves" not in model:
        return length_scale(model)
    return float(np.interp(time, model["time"].values, model["size_curves"].sel(group=group).values))
