import numpy as np
import pytest
import trimesh

from shapetrend.simulation.femur_surface import femur_surface


@pytest.mark.parametrize("vertices", [50, 201, 8988])
def test_the_surface_is_closed_outward_and_even(vertices):
    points, faces = femur_surface(vertices)
    assert points.shape == (vertices, 3)
    assert faces.shape == (2 * vertices - 4, 3)
    mesh = trimesh.Trimesh(points, faces, process=False)
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert 110e3 < mesh.volume < 200e3
    assert np.degrees(mesh.face_angles.min()) > 15
    assert mesh.edges_unique_length.max() < 4 * mesh.edges_unique_length.min()


def test_the_surface_is_always_the_same():
    for first, second in zip(femur_surface(120), femur_surface(120), strict=True):
        np.testing.assert_array_equal(first, second)


def test_the_surface_has_a_shaft_two_condyles_a_notch_and_a_groove():
    x, y, z = femur_surface(2000)[0].T
    assert 75 < np.ptp(x) < 85
    assert np.ptp(x[z > 50]) < 0.55 * np.ptp(x)
    middle = (np.abs(x - 1) < 3) & (z < 0)
    for condyle in (x > 10, x < -10):
        assert y[condyle].max() > y[middle].max() + 12
        assert z[condyle].min() < z[middle].min() - 4
        assert y[condyle & (z < 0)].min() < y[middle].min() - 1
