"""Pair the landmarks of many files by their labels, or by their order where the labels only count."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from shapetrend.arrays import Array
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.ordering import scatter
from shapetrend.data.formats.specimens import Specimens, check_shape, distinct
from shapetrend.errors import InputError
from shapetrend.words import natural_key, quoted_list

_SLICER_LABEL = re.compile(r"(.*)-[0-9]+")
_FAR = 3  # how many times closer one pairing's shapes must be, to overrule the look of the labels
_CLOSER = 1.25  # the same, between two orders of the same points: one exchange moves only two of them
_IDAV_LABEL = re.compile(r"[SCP][0-9]{3}(-[0-9]{3})?")
_PATCH_LABEL = re.compile(r"P(\.[0-9]+){2,3}")  # in a denser patch, the same label lies elsewhere


def is_automatic(labels: Sequence[str] | None) -> bool:
    """Whether a program has numbered the points as they were placed, as in F-1, F-2. A gap then means nothing."""
    own = [label for label in labels or () if label and not label.startswith("curve ")]
    if any(map(_PATCH_LABEL.fullmatch, own)):
        return True
    prefixes = {match[1] if (match := _SLICER_LABEL.fullmatch(label)) else None for label in own}
    return (len(prefixes) <= 1 and None not in prefixes) or all(map(_IDAV_LABEL.fullmatch, own))


def without_prefix(labels: list[str] | None, specimen: str) -> list[str] | None:
    """`skull7_nasion` in the file skull7 is the nasion."""
    matches = [re.fullmatch(rf"{re.escape(specimen)}[ _.-]+([^\W\d_].*)", label) for label in labels or ()]
    names = [match[1] for match in matches if match]
    return names if names and len(names) == len(matches) else labels


def key_of(label: str) -> str:
    return re.sub(r"^0*([0-9]+)(\.0+)?$", r"\1", re.sub(r"[\s_-]+", " ", label.casefold()))


class LandmarkOrder:
    """The landmarks of a study. With `by_name`, a file may lack some of them.

    lone: names that only one file has. They are errors, unless the study `selects` its landmarks.
    example: a usual file, whose shape judges between two pairings.
    """

    def __init__(
        self,
        names: list[str] | None,
        by_name: bool,
        lone: Iterable[str] = (),
        example: Specimens | None = None,
        selects: bool = False,
    ) -> None:
        self.names, self._by_name = names, by_name
        self._lone, self._selects = set(lone), selects
        self._example = example
        self._example_order = _counting_order(example.landmarks) if example else ()
        # Labels that differ only in their spelling are one landmark, unless a file has both.
        self._key = key_of if distinct([key_of(name) for name in names or ()]) else str
        self._places = {self._key(name): place for place, name in enumerate(names or ())}

    @classmethod
    def of_some(cls, usual: Specimens, voters: list[Specimens]) -> "LandmarkOrder":
        """Automatic labels count only if most files have the same: Slicer's hold each file's own name."""
        agreeing = sum(set(one.landmarks or ()) == set(usual.landmarks or ()) for one in voters)
        named = 2 * agreeing > len(voters) and distinct(usual.landmarks or [])
        if named:
            return cls(usual.landmarks, by_name=False, example=usual)
        orders = [_counting_order(one.landmarks) for one in voters]
        commonest = max(orders, key=lambda order: (orders.count(order), list(order) == sorted(order)))
        return cls(None, by_name=False, example=voters[orders.index(commonest)])

    @classmethod
    def of_all(cls, labels: list[list[str] | None], allow_lone: bool, selects: bool = False) -> "LandmarkOrder":
        """Every name in the files that share names with the fullest of them, in the order that those have."""
        votes = Counter(tuple(own) for own in labels if own and distinct(own) and not is_automatic(own))
        if _count_alike(list(votes)):
            return cls(None, by_name=False)
        ranked = sorted(votes, key=lambda own: (-len(own), -votes[own]))
        key = key_of if all(distinct(list(map(key_of, own))) for own in ranked) else str
        seen = Counter(key(label) for own in votes.elements() for label in own)
        start = max(ranked, key=lambda own: sum(2 * seen[key(label)] - votes.total() for label in own), default=())
        names, keys, members = list(start), list(map(key, start)), 0
        for own in ranked:
            if not set(keys).isdisjoint(map(key, own)):
                members += votes[own]
                if set(keys).issuperset(map(key, own)):
                    continue
                after = 0
                for label in own:
                    if key(label) not in keys:
                        names.insert(after, label)
                        keys.insert(after, key(label))
                    after = keys.index(key(label)) + 1
        if members < 2 <= len(labels):
            return cls(None, by_name=False)
        lone = [name for name in names if seen[key(name)] == 1 and members > 2 and not allow_lone]
        if selects:  # so that no range or place in the selection takes them in
            names.sort(key=set(lone).__contains__)
        return cls(names, by_name=True, lone=lone, selects=selects)

    def arrange(self, path: Path, one: Specimens, shape: tuple[int, ...], findings: Findings) -> Array:
        """The file's points in this order, with NaN for those that it lacks."""
        points, labels, names = one.points[0], one.landmarks, self.names
        if (recounted := self._recounted(path, one, findings)) is not None:
            return recounted
        if not names or labels == names or not labels or not any(labels):
            check_shape(path, points, shape)
            if self._by_name and labels != names:
                findings.warnings.append(f"{path.name} does not name its landmarks; their order was used.")
            return points
        if lone := self._lone.intersection(labels):
            self._name_lone(path, sorted(lone), labels, findings)
        places = [self._places.get(self._key(label), -1) for label in labels]
        known = min(places) >= 0 and len(set(places)) == len(places)
        if known and (len(places) == len(names) or (self._by_name and not only_counts(labels))):
            check_shape(path, points, (len(points), shape[1]))
            shared = [place for place in places if names[place] not in lone]
            if shared != sorted(shared):
                findings.warnings.append(f"{path.name} has its landmarks in another order; names were matched.")
            arranged = np.full(shape, np.nan)
            arranged[places] = points
            return arranged
        check_shape(path, points, shape)
        displaced = any(place not in (-1, own) for own, place in enumerate(places))
        if displaced and self._by_name:
            repeated = [label for label, count in Counter(labels).items() if count > 1 or not label]
            raise InputError(
                f"{path} repeats or lacks a label ({quoted_list(repeated)}), so its points cannot be matched. "
                "Name each."
            )
        if displaced and -1 in places and self._example and _gain(points, self._example.points[0], places) > _FAR:
            raise InputError(
                f"{path} has {quoted_list(sorted(set(labels) - set(names)))} in place of "
                f"{quoted_list(sorted(set(names) - set(labels)))}, and its shape shows that they are other landmarks. "
                "Give the points names such as nasion or LM4, so that an absent one counts as missing."
            )
        if displaced or (self._by_name and not all(label[-1:].isdigit() for label in labels)):
            findings.warnings.append(f"{path.name} names its landmarks otherwise; their order was used.")
        return points

    def _name_lone(self, path: Path, lone: list[str], labels: list[str], findings: Findings) -> None:
        if not self._selects:
            raise InputError(
                f"{path}: no other file has landmark {quoted_list(lone)}. Correct its name, or list the landmarks to "
                "use in 'data.landmarks'."
            )
        absent = sorted(set(self.names or ()) - self._lone - set(labels))
        for name in lone:
            if close := difflib.get_close_matches(name, absent, n=1):
                findings.warnings.append(
                    f"{path.name} lacks '{close[0]}' and has '{name}', which no other file has. If they are one "
                    "landmark, correct its name."
                )

    def _recounted(self, path: Path, one: Specimens, findings: Findings) -> Array | None:
        """If a file's labels count in another order than the example's, its points in the order that fits."""
        labels, example = one.landmarks or [], self._example
        if not example or labels == example.landmarks or one.shape != example.shape:
            return None
        same_labels = set(labels) == set(self.names or ())
        order = _counting_order(labels)
        if not order or not self._example_order or order == self._example_order:
            return None
        if same_labels and not is_automatic(labels):
            return None
        points, places = one.points[0], np.empty(len(order), np.intp)
        places[list(order)] = self._example_order
        gain = _gain(points, example.points[0], places.tolist())
        clear = max(gain, 1 / gain) > _CLOSER
        by_number = gain > 1 if clear else same_labels
        moved = quoted_list(label for place, label in enumerate(labels) if places[place] != place)
        findings.warnings.append(
            f"{path.name} has {moved} in another order than the other files. Its points were paired by their "
            f"{'numbers' if by_number else 'order'}, "
            + ("which fits the others' shape better." if clear else "but its shape fits either way. Check the file.")
        )
        return points[np.argsort(places)] if by_number else points


def _counting_order(labels: list[str] | None) -> tuple[int, ...]:
    """The places of the labels, once those that differ only in a last number are sorted by it among themselves."""
    if not labels or not distinct(labels):
        return ()
    series: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        series.setdefault(label.rstrip("0123456789"), []).append(place)
    order = np.arange(len(labels))
    for places in series.values():
        order[places] = sorted(places, key=lambda place: natural_key(labels[place]))
    return tuple(order.tolist())


def order_beats_labels(files: Sequence[Specimens]) -> bool:
    """Whether files of one length, whose numbered labels differ, have far closer shapes in their order."""
    if len({one.shape for one in files}) != 1 or not (names := files[0].landmarks):
        return False
    others = [one for one in files if set(one.landmarks or ()) != set(names)]
    if not others or not all(label[-1:].isdigit() for one in files for label in one.landmarks or [""]):
        return False
    places = {name: place for place, name in enumerate(names)}
    gains = [
        _gain(one.points[0], files[0].points[0], [places.get(label, -1) for label in one.landmarks or ()])
        for one in others[:20]
    ]
    return min(gains) < 1 / _FAR and max(gains) <= 1


def _gain(points: Array, example: Array, places: list[int]) -> float:
    """How much closer the shapes are if the points go to their `places` than if they keep their order."""
    known = np.isfinite(example.sum(axis=1))
    shared = np.flatnonzero((np.array(places) >= 0) & np.isfinite(points).all(axis=1) & known & known[places])
    if len(shared) < 4:
        return 1.0
    by_label, by_order = (
        float(scatter(np.stack([points[shared], example[own]]))[0]) for own in (np.take(places, shared), shared)
    )
    return by_order / by_label if np.isfinite([by_order, by_label]).all() else 1.0


def _count_alike(lists: list[tuple[str, ...]]) -> bool:
    """Whether the files differ only in what precedes a point's number, or in counting from 0 or from 1."""
    if len(lists) < 2 or len(set(map(len, lists))) > 1:
        return False
    at_places = [set(map(key_of, labels)) for labels in zip(*lists, strict=True)]
    stay = sum(map(len, at_places)) == len(set().union(*at_places))
    numbers = [{re.sub(r".*?(?<![0-9])([0-9]+)$", r"\1", label) for label in labels} for labels in at_places]
    renamed = stay and max(map(len, numbers)) == 1 < max(map(len, at_places))
    return renamed or all(only_counts(list(own)) for own in lists)


def only_counts(labels: list[str]) -> bool:
    """Of the points 1 to 5, nobody can tell which of six is absent."""
    return any(labels == [str(start + n) for n in range(len(labels))] for start in (0, 1))
