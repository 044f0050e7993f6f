import numpy as np
import pytest

from shapetrend.geometry import Kendall

from .cases import assert_close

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


def test_few_landmarks_are_left_as_they_are():
    points = np.random.default_rng(0).standard_normal((4, 8, 2))
    assert SHAPES.span(points, axes=1).points is points
