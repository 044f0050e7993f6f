"""The rules that judge fits, on records that are made up for each."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shapetrend.data.registration.confounds import name_confounds
from shapetrend.data.registration.fit import Quality
from shapetrend.data.registration.scan_list import ScanList
from shapetrend.data.registration.sides import Sides
from shapetrend.data.registration.verdicts import verdict

SOUND = Quality(
    radius=30, gap=0.002, unmatched=0, lacking=0, beyond=0, strain=0.2, folded=0, cost=0.005, other_side=0.02,
    other_pose=np.inf, reflected=False, resolution=1, mean_resolution=1, is_mask=False, unit="", frame="", repairs=[],
)  # fmt: skip
VISITS = pd.DataFrame({"subject": np.repeat(range(6), 2), "time": [0, 1] * 6, "group": np.repeat(["a", "b"], 6)})


@pytest.mark.parametrize(
    ("changes", "grade"),
    [
        ({}, "good"),
        ({"cost": 0.02, "strain": 0.5}, "poor"),
        ({"cost": 0.06, "strain": 1.3}, "failed"),
        ({"folded": 0.4}, "failed"),
        ({"unmatched": 0.05}, "poor"),
        ({"lacking": 0.4}, "poor"),
        ({"other_pose": 0.0052}, "poor"),
    ],
)
def test_grades(changes, grade):
    assert verdict(replace(SOUND, **changes), SOUND.cost).grade == grade


def sides(reflected, margins, expected=(0,) * 5, keep=False):
    qualities = [
        replace(SOUND, reflected=bool(one), other_side=margin * SOUND.cost)
        for one, margin in zip(reflected, margins, strict=True)
    ]
    return Sides.of(qualities, np.ones(5, bool), np.array(expected, bool), keep, vote=True)


def test_the_majority_sets_the_side_whatever_the_templates():
    found = sides([1, 1, 1, 1, 0], [3] * 5)
    assert (found.mirrored.tolist(), found.other_template) == ([0, 0, 0, 0, 1], True)


def test_a_symmetric_objects_chance_asymmetry_is_named_and_not_flipped():
    found = sides([0, 0, 0, 0, 1], [1.02, 0.97, 1.1, 0.9, 1.4])
    assert not found.mirrored.any()
    (warning,) = found.warnings(ScanList.of([Path(name) for name in "abcde"]))
    assert "1 scan: 'e'. Each was kept as it is" in warning


def test_a_wrong_side_in_the_column_is_overruled_unless_sides_are_to_be_kept():
    given = [0, 0, 1, 1, 1], [3] * 5, [0, 0, 1, 1, 0]
    assert sides(*given).mirrored.tolist() == [0, 0, 1, 1, 1]
    assert sides(*given, keep=True).mirrored.tolist() == [0, 0, 1, 1, 0]


@pytest.mark.parametrize(("which", "between"), [("group == 'b'", "the groups"), ("time == 1", "the last visits")])
@pytest.mark.parametrize(
    ("changes", "causes"),
    [
        ({"resolution": 2}, ["resolution"]),
        ({"mean_resolution": 1.6}, ["resolution"]),
        ({"is_mask": True}, ["form"]),
        ({"lacking": 0.1}, ["cut length"]),
        ({"beyond": 0.1}, ["cut length"]),
        ({"radius": 60}, []),
        ({"radius": 60, "resolution": 2, "mean_resolution": 2}, []),
    ],
)
def test_scanning_that_goes_with_group_or_time_is_named_and_growth_is_not(which, between, changes, causes):
    found = name_confounds(
        [replace(SOUND, **changes) if one else SOUND for one in VISITS.eval(which)], np.ones(12), VISITS
    )
    assert list(found) == causes
    assert all(between in warning for warning in found.values())


def test_another_scanner_in_mid_study_is_named():
    visits = pd.DataFrame({"subject": np.repeat(range(4), 3), "time": [0, 1, 2] * 4, "group": "all"})
    found = name_confounds([replace(SOUND, resolution=one) for one in [1, 2, 1] * 4], np.ones(12), visits)
    assert "between the first visits and visit 2, by a factor of 2.0" in found["resolution"]
    by_chance = [replace(SOUND, lacking=one) for middle in (0.1, 0, 0.02, 0) for one in (0, middle, 0)]
    assert name_confounds(by_chance, np.ones(12), visits) == {}
