"""Which landmarks a study keeps, and the lines and triangles between them."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from shapetrend.arrays import Indices
from shapetrend.data.assembly.matching import is_automatic, only_counts
from shapetrend.data.assembly.observations import Observations
from shapetrend.data.checks.findings import Findings
from shapetrend.errors import InputError
from shapetrend.words import quoted_list


def named_landmarks(data: Observations, names: Iterable[object], key: str) -> list[int]:
    """The places of the landmarks that the setting `key` names. `a..b` is a range, and a number may be a place."""
    places = {} if any(map(str.isdigit, data.landmarks)) else {str(n + 1): n for n in range(len(data.landmarks))}
    places |= {name: place for place, name in enumerate(data.landmarks)}
    found: list[int] = []
    for name in map(str, names):
        ends = [name] if name in places else [end.strip() for end in name.split("..", 1)]
        if unknown := [end for end in ends if end not in places]:
            raise InputError(
                f"'data.{key}' names {quoted_list(unknown)}, which {data.source} lacks. "
                f"Use {quoted_list(data.landmarks, 8)}."
            )
        step = 1 if places[ends[-1]] >= places[ends[0]] else -1
        found += range(places[ends[0]], places[ends[-1]] + step, step)
    return found


def given_partners(data: Observations, kept: Indices, pairs: Sequence[Sequence[str | int]]) -> Indices:
    """The place of each `kept` landmark's counterpart among them. One that is in no pair is its own."""
    partners = np.arange(len(data.landmarks))
    for pair in pairs:
        left, right = (named_landmarks(data, [side], "symmetry.pairs") for side in pair)
        if len(left) != len(right):
            raise InputError(f"'data.symmetry.pairs' has ranges of unequal length in {list(pair)}. Correct them.")
        for one, other in zip(left, right, strict=True):
            if one == other or partners[one] != one or partners[other] != other:
                twice = data.landmarks[other if partners[one] == one else one]
                raise InputError(f"'data.symmetry.pairs' names '{twice}' twice. Each landmark has one counterpart.")
            partners[[one, other]] = other, one
    if alone := [data.landmarks[place] for place in kept if partners[place] not in kept]:
        raise InputError(
            f"The counterpart of {quoted_list(alone)} was left out. Leave out both, with 'data.exclude.landmarks'."
        )
    if np.all(partners[kept] == kept):
        raise InputError("None of the landmarks that are kept is in 'data.symmetry.pairs'. Remove 'data.symmetry'.")
    return np.searchsorted(kept, partners[kept])


def match_landmarks(data: Observations, wanted: Sequence[str], may_lack: bool, findings: Findings) -> Indices:
    """Where a study's landmarks lie in new data, or -1: by name, or in order if one side only numbers them."""
    places = {name: place for place, name in enumerate(data.landmarks)}
    lacks_some = (
        may_lack
        and places.keys() < set(wanted)
        and not is_automatic(data.usual.landmarks)
        and not only_counts(data.landmarks)
    )
    if lacks_some or (places.keys() >= set(wanted) and (len(places) == len(wanted) or not len(data.usual.faces))):
        if extra := places.keys() - set(wanted):
            findings.warnings.append(f"Landmark {quoted_list(sorted(extra))} is not in the study and was left out.")
        return np.array([places.get(name, -1) for name in wanted], np.intp)
    numbers = is_automatic(wanted) or all(map(str.isdigit, wanted))
    unnamed = is_automatic(data.usual.landmarks) or (numbers and places.keys().isdisjoint(wanted))
    if len(places) == len(wanted) and unnamed:
        return np.arange(len(wanted))
    absent = [name for name in wanted if name not in places]
    raise InputError(
        f"{data.source} has {len(places):,} landmarks{f' and lacks {quoted_list(absent)}' if absent else ''}; "
        f"the study has {len(wanted):,}. Give the study's landmarks, under the same names."
    )


def outline_edges(data: Observations, kept: Indices, outline: bool | tuple | None, findings: Findings) -> Indices:
    """The (edge, 2) places among the `kept` landmarks. A line passes over a dropped landmark."""
    if outline is None:
        return renumber(data.usual.edges, kept, len(data.landmarks))
    places = {data.landmarks[landmark]: place for place, landmark in enumerate(kept)}
    lines: list[Sequence[object]]
    if isinstance(outline, bool):
        lines = [[*places, next(iter(places))]] if outline else []
    else:
        lists = [line for line in outline if isinstance(line, tuple)]
        lines = [*lists, [name for name in outline if not isinstance(name, tuple)]]
    if unknown := sorted({str(name) for line in lines for name in line}.difference(data.landmarks)):
        findings.problems.append(
            f"'data.outline' names {quoted_list(unknown)}, which {data.source} lacks. "
            f"Use {quoted_list(data.landmarks, 8)}."
        )
    stops = [[places[str(name)] for name in line if str(name) in places] for line in lines]
    return np.array([(a, b) for line in stops for a, b in pairwise(line) if a != b], np.intp).reshape(-1, 2)


def renumber(cells: Indices, kept: Indices, count: int) -> Indices:
    """The edges or triangles whose corners are all kept, in the places that the corners then have."""
    places = np.full(count, -1)
    places[kept] = np.arange(len(kept))
    return places[cells][np.all(places[cells] >= 0, axis=1)]
