"""Which landmarks are each other's counterparts: as given, by their names, or from the mean shape."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from shapetrend.arrays import Array, Indices
from shapetrend.data.checks.findings import examples
from shapetrend.data.checks.named_sides import LEFT, RIGHT
from shapetrend.data.preparation.symmetry import Symmetry
from shapetrend.errors import InputError
from shapetrend.words import counted, quoted_list

_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W\d_]+")
_ROUNDS = 8
_MOST_SHOWN = 8
_SLACK = 0.05  # of the radius: landmarks so near each other may change places in a lopsided mean
_MOST_DIRECTIONS = 40  # between landmarks, beside the principal axes, that are tried as the mirror's normal
_FEWEST_PAIRED = 0.25  # of the landmarks: in the plane of a flat shape, all mirror onto themselves
_CLEARLY = 2  # times the best mirror's error, for any other to be ruled out
_FOUND_BY = {"list": "As listed", "names": "By their names", "mean shape": "From the mean shape"}
_REMEDY = "List them in 'data.symmetry.pairs', as in [[left_eye, right_eye], [3, 4]]."


def partners_by_name(names: Sequence[str]) -> Indices | None:
    """From words such as L, left or Rt in the names. None if no two names differ by just such a word."""
    sides: dict[tuple[str, ...], dict[str, int]] = {}
    for place, name in enumerate(names):
        words = [word.lower() for word in _WORDS.findall(name)]
        for at, word in enumerate(words):
            if word in LEFT or word in RIGHT:
                rest = (*words[:at], "", *words[at + 1 :])
                sides.setdefault(rest, {})["left" if word in LEFT else "right"] = place
    partners = np.arange(len(names))
    for found in sides.values():
        if len(found) == 2:
            partners[[found["left"], found["right"]]] = found["right"], found["left"]
    return partners if is_paired(partners).any() and np.all(partners[partners] == np.arange(len(names))) else None


def partners_by_shape(mean: Array) -> Indices:
    """The pairing of the one mirror that takes each landmark of a mean pre-shape (k, m) nearest to another."""
    from scipy.spatial import KDTree  # slow to import

    tree, found = KDTree(mean), {}
    furthest = np.argmax(np.linalg.norm(mean, axis=1))
    alike = np.argsort(np.abs(np.linalg.norm(mean, axis=1) - np.linalg.norm(mean[furthest])))[1 : 1 + _MOST_DIRECTIONS]
    for start in (*np.linalg.svd(mean, full_matrices=False)[2], *(mean[furthest] - mean[alike])):
        normal, partners = start / (np.linalg.norm(start) + 1e-300), np.empty(0, np.intp)
        for _ in range(_ROUNDS):
            before, (errors, partners) = partners, tree.query(mean - 2 * np.outer(mean @ normal, normal))
            if np.array_equal(before, partners) or not is_paired(partners).any():
                break
            normal = np.linalg.svd(mean - mean[partners], full_matrices=False)[2][0]
        if np.all(partners[partners] == np.arange(len(mean))) and is_paired(partners).mean() >= _FEWEST_PAIRED:
            found[partners.tobytes()] = float(np.linalg.norm(errors)), partners
    ranked = sorted(found.values(), key=lambda one: one[0])
    spacing = np.linalg.norm(tree.query(mean, 2)[0][:, 1])
    if not ranked or ranked[0][0] > spacing / 2:
        raise InputError(
            f"No mirror takes each landmark of the mean shape onto another, so no pairs were found. {_REMEDY}"
        )
    if len(ranked) > 1 and ranked[1][0] < _CLEARLY * ranked[0][0] + spacing / 20:
        raise InputError(f"The mean shape has several mirror planes, so its pairs are not clear. {_REMEDY}")
    return ranked[0][1]


def require_mirrored_pairs(symmetry: Symmetry, sample: Array, names: Sequence[str]) -> None:
    """Refuse pairs under which a landmark of the mean lies opposite another than its counterpart."""
    from scipy.spatial import KDTree

    mean = symmetry.posed(sample).mean(axis=0)
    copy = symmetry.mirror_copy(mean)
    least, nearest = KDTree(copy).query(mean)
    gaps = np.linalg.norm(mean - copy, axis=1)
    wrong = np.flatnonzero(gaps > 3 * least + _SLACK / np.sqrt(len(mean))).tolist()
    if wrong:
        worst = wrong[gaps[wrong].argmax()]
        raise InputError(
            f"'data.symmetry.pairs' does not fit the mean shape at {quoted_list([names[place] for place in wrong])}: "
            f"'{names[worst]}' lies opposite '{names[symmetry.partners[nearest[worst]]]}'. Correct the pairs. "
            "A landmark in no pair must lie on the midline, and 'data.exclude.landmarks' can leave one out."
        )


def describe_symmetry(data: xr.Dataset) -> str:
    """A dataset's pairs and where they came from, if it has any."""
    if "partner" not in data:
        return ""
    names = data["landmark"].values.tolist()
    partners = pd.Index(names).get_indexer(pd.Index(data["partner"].values))
    return f"{_FOUND_BY[data.attrs['pairs_from']]}, {describe_pairs(partners, names)}"


def describe_pairs(partners: Indices, names: Sequence[str]) -> str:
    firsts = np.flatnonzero(partners > np.arange(len(partners)))
    pairs = [f"{names[first]} and {names[partners[first]]}" for first in firsts[:_MOST_SHOWN]]
    text = f"the landmarks form {counted(len(firsts), 'pair')} ({examples(pairs, len(firsts))})"
    if midline := [names[place] for place in np.flatnonzero(~is_paired(partners)).tolist()]:
        text += f", with {quoted_list(midline, _MOST_SHOWN)} on the midline"
    return text


def is_paired(partners: Indices) -> np.ndarray:
    return partners != np.arange(len(partners))
