import numpy as np

from shapetrend.inference.mixed import direction_weights
from shapetrend.inference.mixed import flips as module
from shapetrend.inference.mixed.flips import Flips, ScoreTest
from shapetrend.inference.mixed.nuisance import Nuisance
from shapetrend.mixed.subjects import Subjects


def one_test(width, effect, seed=0):
    rng, subjects = np.random.default_rng(seed), Subjects(np.repeat(range(30), 3))
    nuisance, tested = np.column_stack([np.ones(90), rng.random(90)]), np.repeat(rng.normal(size=(30, 2)), 3, axis=0)
    values = rng.normal(size=(90, width)) * np.arange(1, width + 1) ** -0.5 + effect * tested[:, :1]
    return ScoreTest(subjects, np.copy, Nuisance.plain(nuisance), tested, np.array([0, 1])), values


def test_a_flips_variance_is_that_of_its_sum():
    test = one_test(1, 0)[0]
    scores, signs = test.scores(np.eye(90)), test.signs(Flips(5, 0))
    sums, roots = np.tensordot(signs, scores.by_unit, 1), test.standardisers(scores, signs)[0]
    np.testing.assert_allclose(roots @ roots.mT, sums @ sums.mT, atol=2e-8)


def test_five_subjects_never_reach_the_level():
    times = np.tile([0.0, 1], 5)[:, None]
    test = ScoreTest(Subjects(np.repeat(range(5), 2)), np.copy, Nuisance.plain(np.ones((10, 1))), times, np.array([1]))
    scores = test.scores(times + np.random.default_rng(0).normal(0, 0.01, (10, 3)))
    assert min(test.p(scores, Flips(39, seed)) for seed in range(20)) == test.least_p(Flips(39, 0)) == 1 / 16


def test_subjects_that_are_flipped_in_blocks_keep_the_level_and_find_an_effect(monkeypatch):
    monkeypatch.setattr(module, "MOST_UNITS", 12)
    p = [test.p(test.scores(values), Flips(39, n)) for n in range(200) for test, values in [one_test(4, 0, n)]]
    assert 0.015 < np.mean(np.array(p) <= 0.05) < 0.09
    test, values = one_test(4, 1)
    assert len(test.scores(values).by_unit) == 12
    assert test.p(test.scores(values), Flips(199, 0)) <= 0.05


def test_p_is_uniform_without_an_effect():
    p = [test.p(test.scores(values), Flips(39, n)) for n in range(300) for test, values in [one_test(4, 0, n)]]
    assert 0.02 < np.mean(np.array(p) <= 0.05) < 0.085
    assert abs(np.mean(p) - 0.5125) < 0.05


def test_sketched_weights_rank_the_flips_as_exact_ones_do(monkeypatch):
    (test, values), flips = one_test(200, 0.01), Flips(300, 0)
    exact = test.each_column(test.scores(values), flips)
    monkeypatch.setattr(direction_weights, "EXACT_UP_TO", 60)
    monkeypatch.setattr(direction_weights, "LEADING", 50)
    sketched = test.each_column(test.scores(values), flips)
    assert not np.allclose(exact, sketched)
    assert np.corrcoef(exact[:, 0], sketched[:, 0])[0, 1] > 0.9
