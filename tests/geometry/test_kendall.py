import numpy as np
import pytest

from shapetrend.arrays import inner, norm
from shapetrend.errors import GeometryError
from shapetrend.geometry import Kendall, Manifold

from .cases import Draws, assert_close, assert_same_points, turned

SHAPES = Kendall()
QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])
SQUARE = np.array([[1.0, 1], [-1, 1], [-1, -1], [1, -1]])
TRIANGLE = np.array([[0, 0], [2, 0], [1, 3**0.5]])
TETRAHEDRON = np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])


@pytest.mark.parametrize("m", [2, 3, 4])
def test_position_size_and_rotation_are_no_part_of_shape(m):
    rng = np.random.default_rng(0)
    raw = rng.standard_normal((9, m))
    moved = turned(np.stack([raw] * 3), rng) * np.array([1e-9, 1, 1e9])[:, None, None]
    moved += 100 * norm(moved)[:, None, None] * rng.standard_normal((3, 1, m))
    assert_same_points(SHAPES, SHAPES.project(moved), SHAPES.project(raw), 1e-12)


@pytest.mark.parametrize("m", [2, 3, 4])
def test_a_mirror_image_is_never_reflected_back(m):
    x = SHAPES.project(np.random.default_rng(0).standard_normal((20, 9, m)))
    mirrored = x * np.r_[-1, np.ones(m - 1)]
    assert_close(np.linalg.det(SHAPES.rotation(x, mirrored)), 1, 1e-13)
    smallest = np.linalg.svd(x, compute_uv=False)[:, -1]
    assert_close(np.cos(SHAPES.distance(x, mirrored)), 1 - 2 * smallest**2, 1e-13)


def test_planar_distance_is_that_of_complex_projective_space():
    x, y = SHAPES.project(np.random.default_rng(0).standard_normal((2, 20, 5, 2)))
    assert_close(SHAPES.distance(x, y), np.arccos(np.abs(np.vecdot(x @ [1, 1j], y @ [1, 1j]))), 1e-13)


def test_planar_transport_is_the_papers_formula():
    draw = Draws(SHAPES, (6, 2))
    x, (u, v), angle = draw.centre, draw.tangents(draw.centre, 2), 0.9
    y = SHAPES.exp(x, angle * v)
    twist = u.T @ v - v.T @ u  # the paper holds landmarks in columns
    expected = u - 2 * ((inner(u, y) * np.eye(2) + twist * np.sin(angle)) @ (x + y).T).T / norm(x + y) ** 2
    assert_close(SHAPES.transport(x, y, u), expected, 1e-14)
    assert_close(Manifold.transport(SHAPES, x, y, u), expected, 1e-11)


def test_planar_curvature_is_the_papers_formula():
    draw = Draws(SHAPES, (6, 2))
    a, b, c = vectors = draw.tangents(draw.centre, 3)
    ja, jb, jc = vectors @ QUARTER_TURN.T
    expected = inner(b, c) * a - inner(a, c) * b + inner(jb, c) * ja - inner(ja, c) * jb - 2 * inner(ja, b) * jc
    assert_close(SHAPES.curvature(draw.centre, a, b, c), expected, 1e-14)


@pytest.mark.parametrize(
    "raw",
    [SQUARE, TRIANGLE, TETRAHEDRON, np.pad(SQUARE, [(0, 0), (0, 1)]), np.outer([0, 1, 3], [1.0, 2])],
    ids=["square", "equilateral", "tetrahedron", "flat in 3D", "collinear in 2D"],
)
def test_symmetric_and_flat_shapes_are_ordinary(raw):
    draw = Draws(SHAPES, raw.shape)
    x = SHAPES.project(raw)
    v, w = draw.tangents(x, 2, length=0.2)
    y = turned(SHAPES.exp(x, v), draw.rng)
    assert_same_points(SHAPES, turned(x, draw.rng), x, 1e-14)
    assert_close(SHAPES.log(x, y), v, 1e-14)
    assert_close(SHAPES.horizontal(x, v), v, 1e-14)
    assert_close(norm(SHAPES.transport(x, y, w)), 0.2, 1e-11)


def test_flat_shapes_keep_their_planar_distance_in_3d():
    draw = Draws(SHAPES, (6, 2))
    pair = draw.trends()
    assert_close(SHAPES.distance(*turned(pair @ np.eye(2, 3), draw.rng)), SHAPES.distance(*pair), 1e-14)


def test_a_collinear_3d_shape_is_named():
    line, other = SHAPES.project(np.outer([0, 1, 2, 5], [1.0, 2, 3])), SHAPES.project(TETRAHEDRON)
    with pytest.raises(GeometryError, match="collinear"):
        SHAPES.log(line, other)
    with pytest.raises(GeometryError, match="collinear"):
        SHAPES.horizontal(line, other)


@pytest.mark.parametrize("raw", [SQUARE, TETRAHEDRON], ids=["2D", "3D"])
def test_the_cut_locus_has_a_distance_but_no_log(raw):
    x = SHAPES.project(raw)
    mirrored = x * np.r_[-1, np.ones(x.shape[1] - 1)]
    assert_close(np.cos(SHAPES.distance(x, mirrored)), 1 - 2 / x.shape[1], 1e-14)
    with pytest.raises(GeometryError, match="cut locus"):
        SHAPES.log(x, mirrored)


@pytest.mark.parametrize("raw", [np.full((3, 2), 0.1), SQUARE * [1, np.nan]], ids=["one point", "missing"])
def test_configurations_without_a_shape_are_refused(raw):
    with pytest.raises(GeometryError, match="size zero or a missing coordinate"):
        SHAPES.project(raw)
