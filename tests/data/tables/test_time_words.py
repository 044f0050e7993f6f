"""Times with a unit, and stages."""

import pytest

from shapetrend.data.preparation.learnt import reading_like
from shapetrend.settings.data import DataSettings

STAGES = ["larva", "juvenile", "adult"]


@pytest.mark.parametrize(
    ("cells", "times", "unit"),
    [
        (["1wk", "2 weeks", "8 Wk"], [1, 2, 8], "weeks"),
        (["0", "1,5 h", "3h"], [0, 1.5, 3], "hours"),
        (["day-1", "day0", "Day 7"], [-1, 0, 7], "days"),
        (["day-1", "day-2", "day-7"], [1, 2, 7], "days"),
        (["T1", "T2", "T10"], [1, 2, 10], None),
        (["0:30:00", "12:00:00", "1 days 12:00:00"], [0.5, 12, 36], "hours"),
    ],
)
def test_numbers_with_one_word(study, wide, cells, times, unit):
    data = study(wide.assign(time=cells * 2))
    assert data["time"].values[:3].tolist() == times
    assert data.attrs.get("time_unit") == unit


@pytest.mark.parametrize("cells", [["3d", "2wk", "3wk"], ["E18", "P0", "P7"], ["5", "2wk", "3wk"]])
def test_mixed_units_are_refused(problems, wide, cells):
    assert (
        f"row 2 (and 1 more): 'time' is '{cells[0]}'. Write all times in one unit"
        in problems(wide.assign(time=cells * 2))[0]
    )


def test_new_visits_must_keep_the_unit(study, problems, wide):
    keys = reading_like(study(wide.assign(time=["1wk", "2wk", "3wk"] * 2)), DataSettings())
    assert "is in days" in problems(wide.assign(time=["1d", "2d", "3d"] * 2), **keys)[0]


def test_stages(study, problems, wide):
    table = wide.assign(time=["Adult", "larva", "juvenile"] * 2)
    assert "'data.stages: [" in problems(table)[0]
    data = study(table, stages=STAGES)
    assert data.equals(study(wide.assign(time=[3, 1, 2] * 2)))
    assert list(reading_like(data, DataSettings())["stages"]) == STAGES
    assert "row 2 (and 1 more): 'time' is 'Adult'" in problems(table, stages=STAGES[:2])[0]
