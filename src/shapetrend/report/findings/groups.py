"""Whether the groups differ, at baseline or in change, by how much, where and when.

A large p is only ever "no difference was shown".
"""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import xarray as xr

from shapetrend.plots.inference import primary
from shapetrend.report.findings.contrast import Contrast
from shapetrend.report.findings.trust import is_mixed
from shapetrend.report.findings.wording import distance, estimate, length_unit, listed, noun, p_is, points
from shapetrend.report.report_data import ReportData
from shapetrend.study.pairs import LEVEL
from shapetrend.words import counted

NOT_ALIKE = "A large p does not show that groups are alike."


class Verdict:
    """The tests of one model, by pair and aspect, in words."""

    def __init__(self, study: ReportData, tests: xr.Dataset) -> None:
        self.study, self.tests, self.count = study, tests, tests.sizes["pair"]
        self.p = {str(aspect): tests["p_holm"].sel(aspect=aspect).values for aspect in tests["aspect"].values}
        self.differ = self.p["joint"] <= LEVEL
        self.pairs = list(zip(tests["group_a"].values.tolist(), tests["group_b"].values.tolist(), strict=True))
        self.order = np.lexsort((-np.nan_to_num(tests["effect_size"].values[:, 0]), ~self.differ))
        """The pairs that differ first, and the largest effect first among those."""
        self.overall = float(tests["overall_p"]) if "overall_p" in tests and self.count > 1 else np.nan
        # The headline is about the group that differs from most others, or among equals from the earlier ones.
        differing = [self.pairs[pair] for pair in self.order if self.differ[pair]] or [self.pairs[self.order[0]]]
        times = Counter(group for pair in differing for group in pair)
        self.group = max(times, key=lambda one: (times[one], one in differing[0], study.scene.groups.index(one)))
        self._own = [
            int(pair) for pair in self.order if self.group in self.pairs[pair] and self.pairs[pair] in differing
        ]
        self.leading = self._own[0]

    def answer(self) -> str:
        """The headline."""
        if not self.differ.any():
            return self._no_pair()
        if not is_mixed(self.tests) and self.study.summary.get("follow_up"):
            return "The geodesic test finds a difference, but unequal follow-up may have made it."
        others = sorted(map(self._other, self._own), key=self.study.scene.groups.index)
        who, rest = f"{listed([self.group])} differs from {listed(others)}", int(self.differ.sum()) - len(others)
        p = [p_is(one) for one in np.sort(self.p["joint"][self._own])]
        who += f" ({p[-1] if p[0] == p[-1] else p[-1].replace('=', '≤')})"
        if (shown := self.contrast) is not None and shown.place is not None:
            reference = listed([self._other(self.leading)])
            if all(self.contrast_of(pair).place == shown.place for pair in self._own[1:]):
                who += f", most at {shown.clause(reference if len(others) > 1 else '')}"
            else:
                who += f". From {reference} it differs most at {shown.clause()}"
            who += shown.runners_up()
        if rest == 1:
            (pair,) = (self.pairs[pair] for pair in np.flatnonzero(self.differ) if pair not in self._own)
            return f"{who}. {listed(pair)} differ too."
        return f"{who}. Another {rest} pairs differ too." if rest else f"{who}."

    @cached_property
    def contrast(self) -> Contrast | None:
        """Of the leading pair, if it differs in the trajectory model."""
        return self.contrast_of(self.leading) if self.differ.any() and is_mixed(self.tests) else None

    def ways(self, pair: int) -> list[str]:
        """The parts of a difference that were shown. A part is named only with its whole."""
        shown = {name: self.p[name][pair] <= LEVEL for name in ("baseline", "change") if name in self.p}
        of_paths = {name: self.tests[f"{name}_p_holm"].values[pair] <= LEVEL for name in self._path_tests}
        return [name for name, is_shown in (shown | of_paths).items() if is_shown and self.differ[pair]]

    def whether(self) -> Iterator[str]:
        if self.count == 1:
            found = [f"{aspect} {p_is(p[0])}" for aspect, p in self.p.items() if np.isfinite(p[0])]
            yield f"The tests give {', '.join(found)}."
            if not self.differ[0] and any(p[0] <= LEVEL for p in self.p.values()):
                yield "One part alone, without the joint test, is only a hint."
        else:
            if np.isfinite(self.overall):
                least = f", the least that {self._draws:,} permutations allow" if self.overall * self._draws < 1 else ""
                yield f"Over all groups, {p_is(self.overall)}{least}."
            yield f"After Holm's correction, p ≤ {LEVEL} in {self.differ.sum()} of {self.count} pairs."
            if self.differ.any() and len(self.p) > 1:
                level, change = ((self.differ & (self.p[aspect] <= LEVEL)).sum() for aspect in ("baseline", "change"))
                parts = f"at baseline for {level or 'none'}, and in change for {change or 'none'}"
                yield f"Of those, a difference was shown {parts}."
            if self.differ.any() and not self.differ.all():
                open_pairs = [" vs ".join(self.pairs[pair]) for pair in np.flatnonzero(~self.differ)]
                yield f"No difference was shown for {listed(open_pairs) if len(open_pairs) < 3 else 'the others'}."
        if not self.differ.all() or (self.count == 1 and any(p[0] > LEVEL for p in self.p.values())):
            yield NOT_ALIKE
        yield from self.untested()

    def untested(self) -> Iterator[str]:
        tested = {group for pair in self.pairs for group in pair}
        if others := [group for group in self.study.scene.groups if group not in tested]:
            yield f"{listed(others)} could not be tested."

    def how_much(self) -> Iterator[str]:
        found = self.tests.isel(pair=self.leading, aspect=0)
        if not np.isfinite(found["distance"]) or not (self.differ.any() or self.count == 1):
            return
        apart = f"apart by {distance(self.study.scene, found, 'distance')}"
        if not self.differ.any():
            yield f"The means are estimated to lie {apart}, which the test does not tell from none."
            return
        who = "The means" if self.count == 1 else f"The means of {listed(self.pairs[self.leading])}"
        once = self.study.one_time or (is_mixed(self.tests) and found["shared_from"] == found["shared_to"])
        yield f"{who} lie {apart}{'' if once else ' on average'}."
        yield f"That is {estimate(found, 'effect_size')} times the spread within a group."

    def paths(self) -> Iterator[str]:
        """How the leading pair's change differs in amount and in direction."""
        found = self.tests.isel(pair=self.leading)
        if not self.differ.any() or not self._path_tests or not np.isfinite(found["amount_p"]):
            return
        (a, b), scene = (listed([name]) for name in self.pairs[self.leading]), self.study.scene
        factor, unit = (np.degrees(1), "° of arc") if scene.on_sphere else (1, "")
        if scene.source.attrs["space"] == "form":
            unit = length_unit(scene)
        amount, direction = (float(found[f"{name}_p_holm"]) for name in self._path_tests)
        longer, shorter = (b, a) if found["length_difference"] > 0 else (a, b)
        factor *= -1 if found["length_difference"] < 0 else 1
        gap = f"longer than that of {shorter} by {estimate(found, 'length_difference', factor, unit)}, {p_is(amount)}"
        if amount <= LEVEL:
            yield f"The path of {longer} is {gap}."
        else:
            yield "No difference in the amount of change was shown."
            yield f"As fitted, the path of {longer} is {gap}."
        angle = f"{estimate(found, 'angle', unit='°')}, {p_is(direction)}"
        if direction <= LEVEL:
            yield f"Their directions differ by {angle}."
        elif np.isfinite(direction):
            yield f"No difference in direction was shown: the angle is {angle}."

    def where_and_when(self) -> Iterator[str]:
        if not self.differ.any():
            return
        maps = self.study.model_maps if is_mixed(self.tests) else self.study.results.maps
        if maps is not None:
            yield self._where(primary(maps).isel(pair=int(self.tests["place"][self.leading]), aspect=0))
        if self.contrast is not None and self.contrast.place is not None:
            yield f"In {listed([self.group])}, the shift is largest at {self.contrast.clause(interval=True)}."
        if "when_p_fwe" in self.tests:
            yield self._when(self.tests.isel(pair=self.leading))

    def contrast_of(self, pair: int) -> Contrast:
        """Towards the headline's group, or else the later one."""
        reference, group = sorted(
            self.pairs[pair], key=lambda one: (one == self.group, self.study.scene.groups.index(one))
        )
        return Contrast.of_pair(self.study, self.tests.isel(pair=pair), group, reference, "change" in self.ways(pair))

    def _other(self, pair: int) -> str:
        return next(group for group in self.pairs[pair] if group != self.group)

    @property
    def _path_tests(self) -> tuple[str, ...]:
        return ("amount", "direction") if "amount_p" in self.tests else ()

    @property
    def _draws(self) -> int:
        return int(self.tests.attrs["permutations"]) if is_mixed(self.tests) else self.tests.sizes["permutation"]

    def _no_pair(self) -> str:
        if self.overall <= LEVEL:
            return f"The groups differ ({p_is(self.overall)}), but the tests do not single out a pair."
        if self.count / (self._draws + 1) > LEVEL:
            return f"With {counted(self._draws, 'permutation')}, these tests could not have shown a difference."
        if self.count == 1:
            return f"No difference between {listed(self.pairs[0])} was shown ({p_is(self.p['joint'][0])})."
        return f"No difference was shown in any of the {self.count} pairs of groups."

    def _where(self, found: xr.Dataset) -> str:
        scene, shown = self.study.scene, found["p_fwe"].values <= LEVEL
        who = "They differ" if self.count == 1 else "That pair differs"
        if not shown.any():
            return f"{who} in the whole shape; no single {noun(scene, 1)} stands out."
        peaks = np.argsort(-np.where(shown, found["f"].values, -1))[: 1 if scene.dense else min(3, shown.sum())]
        if len(peaks) == shown.sum():
            return f"{who} at {points(scene, peaks)}."
        some = "all" if shown.all() else f"{shown.sum():,} of"
        return f"{who} at {some} {len(shown):,} {noun(scene, 2)}, most clearly at {points(scene, peaks)}."

    def _when(self, found: xr.Dataset) -> str:
        clock, times, shown = self.study.clock, found["when_time"].values, found["when_p_fwe"].values <= LEVEL
        shared = clock.between(float(found["shared_from"]), float(found["shared_to"]))
        if found["shared_from"] == found["shared_to"]:
            return f"They could be compared only at {clock.at(float(found['shared_from']))}."
        if not shown.any():
            return f"No single time stands out in the time that they share ({shared})."
        widest = ""
        if self.p["change"][self.leading] <= LEVEL:  # else no test showed that the gap is wider at any time
            widest = (
                f", and is widest at {clock.at(times[np.where(shown, found['when_distance'].values, -1).argmax()])}"
            )
        gap = "The gap" if self.count == 1 else "That gap"
        if shown.all():
            return f"{gap} shows throughout the time that they share ({shared}){widest}."
        runs = np.split(np.flatnonzero(shown), np.flatnonzero(np.diff(np.flatnonzero(shown)) > 1) + 1)
        spans = [
            f"at {clock.at(times[run[0]])}" if len(run) == 1 else f"from {clock.between(*times[run[[0, -1]]])}"
            for run in runs
        ]
        return f"{gap} shows {listed(spans)}{widest}; they were compared from {shared}."
