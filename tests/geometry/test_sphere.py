import numpy as np
import pytest

from shapetrend.errors import GeometryError
from shapetrend.geometry import Sphere

from .cases import assert_close

SPHERE = Sphere()
X, Y, Z = np.eye(3)[:, None]


@pytest.mark.parametrize("angle", [1e-100, 1e-12, 1e-8, 1, np.pi - 1e-6])
def test_angles_keep_their_digits_where_arccos_loses_them(angle):
    point = np.cos(angle) * X + np.sin(angle) * Y
    assert SPHERE.distance(X, point) == pytest.approx(angle, rel=1e-14, abs=0)
    assert SPHERE.log(X, point)[0, 1] == pytest.approx(angle, rel=1e-14, abs=0)


def test_transport_round_an_octant_turns_by_a_right_angle():
    assert_close(SPHERE.transport(Z, X, SPHERE.transport(Y, Z, SPHERE.transport(X, Y, Y))), Z, 1e-15)


@pytest.mark.parametrize(("operation", "more"), [("log", ()), ("geodesic", (0.5,)), ("transport", (Y,))])
def test_antipodes_are_refused(operation, more):
    with pytest.raises(GeometryError, match="cut locus"):
        getattr(SPHERE, operation)(X, -X, *more)
