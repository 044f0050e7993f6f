import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from shapetrend.arrays import flatten, norm, scale
from shapetrend.geometry import SPACES
from shapetrend.mixed.cohort import Cohort
from shapetrend.mixed.flat import FlatFit
from shapetrend.mixed.model import fit_trajectories
from shapetrend.mixed.splines import rich_knots
from shapetrend.mixed.subjects import Subjects
from shapetrend.mixed.unrolling import Unrolling

CASES = [(name, shape) for name in SPACES for shape in ([(1, 3)] if name == "sphere" else [(5, 2), (6, 3), (80, 3)])]
TIMES = np.linspace(0, 1, 21)


def curve_and_vector(name, shape):
    manifold, rng = SPACES[name], np.random.default_rng(0)
    start = manifold.project((raw := rng.normal(size=shape)) / norm(raw))
    vectors = manifold.horizontal(start, manifold.project(rng.normal(size=(3, *shape))))
    first, second, third = scale(1 / norm(vectors), vectors)
    return manifold, manifold.exp(start, scale(0.5 * TIMES, first) + scale(0.2 * TIMES**2, second)), 0.1 * third


@pytest.mark.parametrize(("name", "shape"), CASES)
def test_a_parallel_field_unwraps_to_a_constant(name, shape):
    manifold, nodes, vector = curve_and_vector(name, shape)
    field = [vector]
    for before, after in itertools.pairwise(nodes):
        field.append(manifold.transport(before, after, field[-1]))
    chart = Unrolling(manifold, TIMES, nodes)
    offsets = chart.unwrap(TIMES, manifold.exp(nodes, np.array(field))) - chart.trace
    np.testing.assert_allclose(offsets - offsets[0], 0, atol=1e-5 if shape[0] > 1 and shape[1] > 2 else 1e-12)


@pytest.mark.parametrize(("name", "shape"), CASES)
def test_wrapping_undoes_unwrapping_and_a_geodesic_unrolls_to_a_line(name, shape):
    manifold, nodes, _ = curve_and_vector(name, shape)
    chart = Unrolling(manifold, TIMES, manifold.sample(nodes[[0, -1]], TIMES))
    np.testing.assert_allclose(np.diff(chart.trace, 2, axis=0), 0, atol=1e-7)
    times = np.random.default_rng(1).uniform(-0.2, 1.2, len(nodes))
    assert manifold.distance(chart.wrap(times, chart.unwrap(times, nodes)), nodes).max() < 1e-12


@pytest.mark.parametrize("bend", [0, 0.6])
def test_parallel_offsets_from_150_degrees_of_the_sphere_leave_a_tenth_of_one_tangent_spaces_residuals(bend):
    sphere, length, rng = SPACES["sphere"], np.radians(150), np.random.default_rng(0)

    def slope(time, state):
        point, tangent, *field = state.reshape(4, 3)
        turn = bend * np.cos(3 * time) * np.cross(point, tangent)
        return length * np.concatenate([tangent, turn - point, *(-(tangent @ one) * point for one in field)])

    times = np.sort(rng.random((16, 9)), axis=1).ravel()
    times = (times - times.min()) / np.ptp(times)
    start = np.eye(3)[[0, 1, 1, 2]].ravel()
    frames = solve_ivp(slope, (0, 1), start, rtol=1e-11, atol=1e-12, dense_output=True).sol(times).T.reshape(-1, 4, 3)
    subjects, offsets = Subjects(np.repeat(range(16), 9)), np.repeat(rng.normal(0, 0.08, (16, 1, 2)), 9, axis=0)
    points, none, knots = (
        sphere.exp(frames[:, :1], offsets @ frames[:, 2:]),
        np.empty((len(times), 0)),
        rich_knots(times),
    )

    model = fit_trajectories(sphere, points, times, subjects, none, knots)
    tangent = FlatFit.of(Cohort(subjects, times, none, flatten(sphere.log(sphere.mean(points), points), 2)), knots)
    ours, theirs = (np.sqrt(np.mean(fit.noise() ** 2)) for fit in (model.flat, tangent))
    assert model.converged
    assert ours < theirs / 10
