"""Whether the groups differ, in level or in change, by how much, where and when.

A large p is only ever "no difference was shown".
"""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from shapetrend.plots.inference import primary
from shapetrend.report.findings.trust import both_models, is_mixed
from shapetrend.report.findings.wording import distance, figure, listed, noun, p_is, points
from shapetrend.report.report_data import ReportData
from shapetrend.study.pairs import LEVEL

_HOW = {
    (True, True): "are apart from the start, and also differ in how they change.",
    (True, False): "differ in level: they are apart from the start. No difference in how they change was shown.",
    (False, True): "differ in how they change. No difference at the start was shown.",
    (False, False): "differ, but the tests do not tell whether at the start or in how they change.",
}


class Verdict:
    """The tests of one model, by pair and aspect, in words."""

    def __init__(self, study: ReportData, tests: xr.Dataset) -> None:
        self.study, self.tests, self.count = study, tests, tests.sizes["pair"]
        self.p = {str(aspect): tests["p_holm"].sel(aspect=aspect).values for aspect in tests["aspect"].values}
        self.differ = self.p["joint"] <= LEVEL
        self.pairs = list(zip(tests["group_a"].values.tolist(), tests["group_b"].values.tolist(), strict=True))
        self.effects, self.distances = (tests[name].values[:, 0] for name in ("effect_size", "distance"))
        self.leading = int(np.lexsort((-np.nan_to_num(self.effects), ~self.differ))[0])
        """The pair with the largest effect, among those that differ if there are any."""
        self.overall = float(tests["overall_p"]) if "overall_p" in tests and self.count > 1 else np.nan

    def answer(self) -> str:
        """The headline."""
        found = self._one_pair() if self.count == 1 else self._many_pairs()
        if self.differ.any() and not is_mixed(self.tests) and self.study.summary.get("follow_up"):
            return "The geodesic test finds a difference, but unequal follow-up may have made it."
        both = both_models(self.study)
        if not self.differ.any() and (both["follow_up"] & (both["geodesic"] <= LEVEL)).any():
            return f"{found} The one that the geodesic model reports can come from unequal follow-up."
        return found

    def whether(self) -> Iterator[str]:
        if self.count == 1:
            parts = {
                "joint": "Whole shape" if self.study.one_time else "Whole trend",
                "baseline": "level at the start",
                "change": "change",
            }
            yield "; ".join(f"{parts[aspect]}: {p_is(p[0])}" for aspect, p in self.p.items() if np.isfinite(p[0])) + "."
            if not self.differ[0] and any(p[0] <= LEVEL for p in self.p.values()):
                yield "One part alone, without the whole, is only a hint."
        else:
            if np.isfinite(self.overall):
                least = f", the least that {self._draws:,} permutations allow" if self.overall * self._draws < 1 else ""
                yield f"Over all groups, {p_is(self.overall)}{least}."
            yield f"After Holm's correction, {self.differ.sum()} of {self.count} pairs have p ≤ {LEVEL}."
            if self.differ.any() and len(self.p) > 1:
                level, change = ((self.differ & (self.p[aspect] <= LEVEL)).sum() for aspect in ("baseline", "change"))
                yield f"Of those, {level} differ already at the start, and {change} in how they change."
            if self.differ.any() and not self.differ.all():
                open_pairs = [
                    " vs ".join(pair) for pair, differ in zip(self.pairs, self.differ, strict=True) if not differ
                ]
                yield f"No difference was shown for {listed(open_pairs) if len(open_pairs) < 3 else 'the others'}."
        if not self.differ.all() or (self.count == 1 and any(p[0] > LEVEL for p in self.p.values())):
            yield "A large p does not show that groups are alike: more subjects may tell them apart."
        if untested := len(self.study.scene.groups) - len(self._groups):
            yield f"{untested} of the {len(self.study.scene.groups)} groups could not be tested."

    def how_much(self) -> Iterator[str]:
        scene, pair = self.study.scene, self.leading
        if not self.differ.any():
            if self.count == 1 and np.isfinite(self.distances[pair]):
                yield f"The estimates lie {distance(scene, self.distances[pair])} apart, which chance can explain."
            return
        who = "On average" if self.count == 1 else f"The clearest gap is between {listed(self.pairs[pair])}: on average"
        gap = (
            f"their {'paths' if scene.on_sphere else noun(scene, 2)} lie {distance(scene, self.distances[pair])} apart"
        )
        yield f"{who} {gap}, or {figure(self.effects[pair])} times the spread within a group."
        if self.differ.sum() > 1:
            yield f"The smallest gap shown is {figure(np.nanmin(self.effects[self.differ]))} times that spread."

    def where_and_when(self) -> Iterator[str]:
        if not self.differ.any():
            return
        maps = self.study.model_maps if is_mixed(self.tests) else self.study.results.maps
        if maps is not None:
            yield self._where(primary(maps).isel(pair=int(self.tests["place"][self.leading]), aspect=0))
        if "when_p_fwe" in self.tests:
            yield self._when(self.tests.isel(pair=self.leading))

    @property
    def _groups(self) -> list[str]:
        tested = {group for pair in self.pairs for group in pair}
        return [group for group in self.study.scene.groups if group in tested]

    @property
    def _draws(self) -> int:
        return int(self.tests.attrs["permutations"]) if is_mixed(self.tests) else self.tests.sizes["permutation"]

    def _one_pair(self) -> str:
        names = listed(self.pairs[0])
        if not self.differ[0]:
            return self._powerless() or f"No difference between {names} was shown ({p_is(self.p['joint'][0])})."
        if len(self.p) == 1:
            return f"{names} differ ({p_is(self.p['joint'][0])})."
        return f"The groups {names} {_HOW[self.p['baseline'][0] <= LEVEL, self.p['change'][0] <= LEVEL]}"

    def _many_pairs(self) -> str:
        groups = self._groups
        if not self.differ.any():
            if self.overall <= LEVEL:
                return f"The groups differ ({p_is(self.overall)}), but the tests do not single out a pair."
            return self._powerless() or f"No difference was shown in any of the {self.count} pairs of groups."
        parts = {"baseline": "already at the start", "change": "in how they change"}
        found = {words: self.p[part][self.differ] <= LEVEL for part, words in parts.items() if part in self.p}
        ways = [words for words, pairs in found.items() if pairs.all()]
        ways += [f"some {words}" for words, pairs in found.items() if pairs.any() and not pairs.all()]
        how = f", {' and '.join(ways)}" if ways else ""
        if self.differ.all() and self.count == len(groups) * (len(groups) - 1) // 2:
            names = listed(groups) if len(groups) <= 3 else f"The {len(groups)} groups that were tested"
            return f"{names} all differ from each other{how}."
        return f"The groups differ{how}: {self.differ.sum()} of {self.count} pairs can be told apart."

    def _powerless(self) -> str:
        too_few = self.count / (self._draws + 1) > LEVEL
        if too_few:
            return f"With {self._draws:,} permutations, these tests could not have shown a difference."
        return ""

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
        return f"{gap} shows {listed(spans)}{widest}; they were compared over {shared}."
