from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.reml import fit_mixed
from shapetrend.mixed.subjects import Subjects, lines
from shapetrend.mixed.terms import Terms
from shapetrend.mixed.variances import group_variances

LME4 = Path(__file__).with_name("lme4")


def draw(visits, width=3, level=1.0, slope=1.0, noise=0.5, seed=0):
    rng = np.random.default_rng(seed)
    subjects = Subjects(np.repeat(np.arange(len(visits)), visits))
    times = rng.random(sum(visits))
    own = rng.normal(size=(len(visits), 2, width)) * np.array([level, slope])[:, None]
    values = np.einsum("vq,vqd->vd", lines(times), own[subjects.of_visit]) + rng.normal(0, noise, (len(times), width))
    return subjects, times, lines(times), values


def plain_criterion(subjects, times, design, values, ratio):
    same = subjects.of_visit[:, None] == subjects.of_visit
    covariance = np.eye(len(times)) + same * (lines(times) @ ratio @ lines(times).T)
    inverse = np.linalg.inv(covariance)
    information = design.T @ inverse @ design
    residuals = values - design @ np.linalg.solve(information, design.T @ inverse @ values)
    logs = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(information)[1]
    return logs + (len(times) - design.shape[1]) * np.log(np.trace(residuals.T @ inverse @ residuals))


def test_variances_and_curves_are_those_of_lme4():
    visits, curves = pd.read_csv(LME4 / "visits.csv"), pd.read_csv(LME4 / "curves.csv")
    columns = (visits[names].to_numpy() for names in ("time", ["dose"], ["x", "y", "z"]))
    cohort = Cohort(Subjects(visits["subject"].to_numpy()), *columns)
    terms = Terms.of(np.array([0, 0.3, 0.6, 1]), cohort)
    fit = cohort.fit(terms.rows(cohort.times, cohort.covariates))
    ours = fit.noise / 3 * np.append(fit.ratio[np.triu_indices(2)], 1)
    np.testing.assert_allclose(ours, pd.read_csv(LME4 / "variances.csv").iloc[0], rtol=1e-5)
    rows = terms.rows(curves["time"].to_numpy()[::3], curves[["dose"]].to_numpy()[::3])
    np.testing.assert_allclose((rows @ fit.estimator @ cohort.values).ravel(), curves["value"], atol=1e-6)


@pytest.mark.parametrize("width", [1, 200])
@pytest.mark.parametrize(("level", "slope"), [(1, 1), (0, 0), (1, 0), (0, 2), (30, 0.5)])
def test_no_other_covariance_is_more_likely(level, slope, width):
    given = draw([1, 2, 3, 4, 5] * 3, width, level, slope)
    model, rng = fit_mixed(*given), np.random.default_rng(1)
    sizes, axes = np.linalg.eigh(model.ratio)
    others = axes * np.sqrt(np.abs(sizes)) + rng.normal(size=(30, 2, 2)) * rng.choice([1e-3, 0.1, 2], (30, 1, 1))
    assert model.converged
    assert plain_criterion(*given, model.ratio) <= min(plain_criterion(*given, one @ one.T) for one in others) + 1e-7


def test_a_variance_of_zero_is_said():
    subjects, times, design, values = draw([4] * 10, level=0, slope=0)
    values -= (np.add.reduceat(values, subjects.starts) / 4)[subjects.of_visit]
    assert fit_mixed(subjects, times, design, values).singular
    assert not fit_mixed(*draw([4] * 10)).singular


@pytest.mark.parametrize(("visits", "effects"), [(1, 0), (2, 1), (3, 2)])
def test_only_what_can_be_told_from_noise_is_fitted(visits, effects):
    assert len(fit_mixed(*draw([visits] * 20)).ratio) == effects


def test_restored_residuals_are_those_of_a_fit_to_the_other_subjects():
    subjects, times, design, values = draw([3, 4, 2] * 5)
    model, first = fit_mixed(subjects, times, design, values), subjects.of_visit == 0
    restored = model.white_residuals(values, 1)
    x, y = model.whiten(design), model.whiten(values)
    np.testing.assert_allclose(restored[first], y[first] - x[first] @ np.linalg.lstsq(x[~first], y[~first])[0])


def test_weights_and_a_penalty_give_the_closed_form():
    subjects, times, _, values = draw([3, 4, 2] * 5)
    design, rng = np.vander(times, 5), np.random.default_rng(1)
    weights, penalty = rng.uniform(0.01, 1, len(times)), rng.normal(size=(3, 5))
    model = replace(fit_mixed(subjects, times, design, values, weights=weights), penalty=penalty)
    same = subjects.of_visit[:, None] == subjects.of_visit
    covariance = np.diag(1 / weights) + same * (lines(times) @ model.ratio @ lines(times).T)
    spread = np.linalg.inv(design.T @ np.linalg.solve(covariance, design) + penalty.T @ penalty)
    estimator = spread @ np.linalg.solve(covariance, design).T
    np.testing.assert_allclose(model.estimator, estimator, atol=1e-9)
    np.testing.assert_allclose(model.error_variance(np.eye(5)), model.noise * np.diag(spread))
    np.testing.assert_allclose(
        model.sampling_variance(np.eye(5)), model.noise * np.diag(estimator @ covariance @ estimator.T)
    )


def test_each_group_gets_its_own_variances():
    times, values = [], []
    for seed, (level, noise) in enumerate([(1, 1), (2, 0.5)]):
        _, own_times, _, own_values = draw([4] * 8, 2000, level, 1, noise, seed)
        times, values = [*times, own_times], [*values, own_values]
    cohort = Cohort(Subjects(np.repeat(range(16), 4)), np.concatenate(times), np.empty((64, 0)), np.concatenate(values))
    pooled = cohort.fit(lines(cohort.times))
    found = group_variances(cohort, pooled, np.repeat([0, 1], 32), pooled.design)
    np.testing.assert_allclose(found.noise * pooled.noise / 2000, [1, 0.25], rtol=0.05)
    np.testing.assert_allclose(found.between[:, 0, 0] * pooled.noise / 2000, [1, 4], rtol=0.1)
