import numpy as np
import pytest
from matplotlib.figure import Figure

from shapetrend.plots.clock import Clock
from shapetrend.study.attributes import time_unit
from shapetrend.study.timeline import Timeline


@pytest.mark.parametrize(
    ("scale", "times"),
    [("linear", [2001, 2019]), ("linear", [1e-4, 3e-4]), ("log", [7, 150]), ("log", [30, 40]), ("visit", [7, 14, 150])],
)
def test_ticks_stand_where_their_times_lie(scale, times):
    clock, ax = Clock(Timeline(False, False, scale, times, (times[0], times[-1]))), Figure().subplots()
    clock.mark(ax)
    labels = np.array([float(label.get_text()) for label in ax.get_xticklabels()])
    assert len(labels) >= 3
    np.testing.assert_allclose(clock.timeline.to_unit(labels), ax.get_xticks(), atol=1e-9)


def test_times_in_words():
    ages = Clock(Timeline(False, False, "linear", (7, 150), (7, 150)), "age")
    dates = Clock(Timeline(True, False, "linear", (0, 365), (0, 365)), "date")
    days = Clock(Timeline(True, True, "linear", (0, 365), (0, 365)), "date")
    assert ages.between(7, 33.33333) == "age 7 to 33.3"
    assert dates.at(31.4) == "1970-02-01"
    assert days.at(31) == "day 31 after the first visit"


@pytest.mark.parametrize(
    ("header", "axis", "phrase"),
    [
        ("age_days", "Age (days)", "day 10 to 120"),
        ("AgeInWeeks", "Age (weeks)", "week 10 to 120"),
        ("Age (y)", "Age (years)", "age 10 to 120"),
        ("age.yrs", "Age (years)", "age 10 to 120"),
        ("month", "Time (months)", "month 10 to 120"),
        ("days_after_sowing", "Time after sowing (days)", "day 10 to 120"),
        ("t (s)", "T (seconds)", "second 10 to 120"),
        ("stage", "Stage", "stage 10 to 120"),
        ("days_old", "Time (days)", "day 10 to 120"),
        ("log_days", "Log days", "time 10 to 120"),
        ("log10(age_days)", "Log10 age days", "time 10 to 120"),
        ("degree_days", "Degree days", "time 10 to 120"),
        ("min_age", "Min age", "time 10 to 120"),
        ("d", "D", "time 10 to 120"),
        ("from_tip", "From tip", "time 10 to 120"),
    ],
)
def test_a_header_gives_the_unit(header, axis, phrase):
    timeline = Timeline(False, False, "linear", (10, 120), (10, 120))
    clock = Clock(timeline, header, time_unit({"time_name": header}, timeline))
    assert (clock.name, clock.between(10, 120)) == (axis, phrase)
