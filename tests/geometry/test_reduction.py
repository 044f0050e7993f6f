import numpy as np
import pytest

from shapetrend.geometry import Kendall

from .cases import Draws, assert_close, turned

SHAPES = Kendall()


@pytest.mark.parametrize("rank", [3, 60], ids=["deficient", "full"])
def test_the_span_keeps_all_products_and_lifts_back(rank):
    rng = np.random.default_rng(0)
    points = rng.standard_normal((60, rank)) @ rng.standard_normal((2, 4, rank, 3)) / rank
    span = SHAPES.span(points, axes=1)
    assert span.points.shape == (2, 4, 12, 3)
    assert_close(span.points[:, :, None].mT @ span.points[:, None], points[:, :, None].mT @ points[:, None], 1e-12)
    assert_close(span.lift(span.points), points, 1e-13)
    assert_close(span.lift(span.points[:, 0] - span.points[:, 1]), points[:, 0] - points[:, 1], 1e-13)


@pytest.mark.parametrize("spread", [0, 1e-9, 1e-6, 1e-3, 0.3])
@pytest.mark.parametrize("flat", [False, True])
def test_the_quick_span_gives_the_same_mean_however_dependent_the_columns(spread, flat):
    draw = Draws(SHAPES, (2000, 2 if flat else 3))
    points = draw.near(draw.centre, 6, distance=spread)[[0, 0, 0, 1, 2, 3, 4, 5]]
    points = turned(points @ np.eye(points.shape[-1], 3), draw.rng)
    span = SHAPES.span(points, axes=1)
    assert_close(SHAPES.mean(points), span.lift(SHAPES.mean(span.points)), 1e-13)


def test_the_span_keeps_tiny_distances():
    draw = Draws(SHAPES, (60, 3))
    pair = np.stack([draw.centre, draw.near(draw.centre, distance=1e-12)])
    assert_close(SHAPES.distance(*SHAPES.span(pair, axes=1).points), 1e-12, 1e-15)


def test_few_landmarks_are_left_as_they_are():
    points = np.random.default_rng(0).standard_normal((4, 8, 2))
    assert SHAPES.span(points, axes=1).points is points
