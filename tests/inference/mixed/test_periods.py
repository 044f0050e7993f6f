import numpy as np

from shapetrend.inference.mixed.periods import Periods

SECOND = np.arange(12) >= 6


def periods_of(days):
    """Of twelve subjects on `days` (subject, visit), of which NaN were missed."""
    subjects = np.nonzero(seen := np.isfinite(days))[0]
    return Periods.of(days[seen], subjects, SECOND[subjects])


def test_a_wave_is_a_period_however_its_days_stray():
    days = np.array([0, 30, 60, 90]) + np.random.default_rng(0).uniform(-3, 3, (12, 4))
    assert periods_of(days).of_visit.tolist() == [0, 1, 2, 3] * 12


def test_groups_seen_in_turn_share_their_periods():
    days = np.array([0.0, 2, 4]) + SECOND[:, None]
    assert periods_of(days).spans.tolist() == [[0, 1], [2, 3], [4, 5]]
    assert not periods_of(days).start_together(days.ravel(), np.repeat(SECOND, 3))


def test_a_period_spans_only_the_time_in_which_both_groups_were_seen():
    periods = periods_of(np.where(SECOND[:, None], [0, np.nan, np.nan, 8], [0, 2, 4, 8]))
    assert periods.spans.tolist() == [[0, 0], [8, 8]]
    assert periods.largest_near(np.linspace(0, 8, 5), np.array([0.7, 0.01])).tolist() == [0.7] * 4 + [0.01]


def test_a_long_series_keeps_its_first_visit_apart():
    periods = periods_of(np.tile(np.arange(200.0), (12, 1)))
    assert periods.spans[0].tolist() == [0, 0]
    assert len(periods) == 21


def test_a_first_wave_stays_apart_if_it_is_thin_or_nobody_comes_again():
    days = np.tile([0, 0.1, 1], (12, 1))
    days[::2, 0] = np.nan
    assert periods_of(days).spans.tolist() == [[0, 0], [0.1, 0.1], [1, 1]]
    once = np.repeat([0.0, 2, 4, 8, 32], 6)
    assert Periods.of(once, np.arange(30), np.arange(30) % 2 == 1).spans[:, 1].tolist() == [0, 2, 4, 8, 32]
