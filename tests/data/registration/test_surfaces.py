import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from shapetrend.data.registration.cleaning import Repair, clean
from shapetrend.data.registration.cuts import find_cuts
from shapetrend.data.registration.deformation import Deformation
from shapetrend.data.registration.pairing import Target
from shapetrend.data.registration.pose import similarities
from shapetrend.data.registration.projection import place
from shapetrend.data.registration.remeshing import remesh
from shapetrend.data.registration.surface import Cloud, Surface, unit_vectors
from shapetrend.simulation.femur_cohort import FemurModel
from shapetrend.simulation.femur_surface import femur_surface
from shapetrend.simulation.pebbles import Pebble
from shapetrend.simulation.scanning import random_pose, voxelised

BALL = trimesh.creation.icosphere(3)
POINTS, FACES = np.array(BALL.vertices), np.array(BALL.faces)
SOUP = POINTS[FACES].reshape(-1, 3)


def beside(scale, shift):
    return np.vstack([POINTS, scale * POINTS + shift]), np.vstack([FACES, FACES + len(POINTS)])


@pytest.mark.parametrize(
    ("mesh", "repairs"),
    [
        ((SOUP, np.arange(len(SOUP)).reshape(-1, 3)), []),
        ((POINTS, FACES[:, ::-1]), [Repair.NORMALS]),
        ((POINTS, np.where(np.arange(len(FACES))[:, None] % 3, FACES, FACES[:, ::-1])), [Repair.MIXED]),
        (beside(0.1, 5), [Repair.STRAY]),
        (beside(0.7, 0), [Repair.INNER]),
        (beside(np.nan, 0), [Repair.BAD_TRIANGLES]),
        ((POINTS, np.vstack([FACES, FACES[::3]])), [Repair.REPEATED]),
        ((POINTS, np.vstack([FACES, FACES[:, ::-1]])), [Repair.REPEATED]),
        ((SOUP + np.random.default_rng(0).normal(0, 1e-8, SOUP.shape), np.arange(len(SOUP)).reshape(-1, 3)), []),
    ],
)
def test_cleaning_leaves_the_ball_and_says_what_it_did(mesh, repairs):
    surface, done = clean(*mesh)
    assert done == repairs
    assert trimesh.Trimesh(surface.vertices, surface.faces, process=False).volume == pytest.approx(BALL.volume)
    assert len(surface.vertices) == len(POINTS)


def test_a_second_large_piece_stays():
    assert len(clean(*beside(0.7, 3))[0].faces) == 2 * len(FACES)


@pytest.mark.parametrize("winding", [1, -1])
def test_an_island_in_a_hollow_faces_outwards_like_the_rest(winding):
    ring = trimesh.creation.torus(30, 10, 32, 24)
    from_axis = np.linalg.norm(ring.triangles_center[:, :2], axis=1)
    given = Surface(np.array(ring.vertices), np.array(ring.faces)).with_faces(np.abs(from_axis - 27) > 3)
    surface, done = clean(given.vertices, given.faces[:, ::winding])
    assert surface.area_vectors == pytest.approx(given.area_vectors)
    assert (Repair.NORMALS in done) == (winding < 0)


def test_remeshing_gives_an_even_closed_surface():
    mesh = remesh(Pebble.drawn(rng := np.random.default_rng(0)).mesh(300, rng), 800)[0]
    assert len(mesh.vertices) == pytest.approx(800, rel=0.05)
    assert trimesh.Trimesh(mesh.vertices, mesh.faces).is_volume
    assert mesh.areas.std() < 0.35 * mesh.areas.mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_cap_is_found_where_it_is_and_a_round_end_is_none(seed):
    mesh = Pebble.drawn(rng := np.random.default_rng(seed)).mesh(4000, rng, noise=0.1)
    assert find_cuts(mesh.cloud(20_000), 0) == []
    (cut,) = find_cuts(Surface(np.minimum(mesh.vertices, [28, np.inf, np.inf]), mesh.faces).cloud(20_000), 0)
    assert [*cut.normal, cut.height + cut.margin] == pytest.approx([1, 0, 0, 28], abs=0.02)


def test_the_faces_of_a_box_are_no_cuts():
    box = trimesh.creation.box((6, 5, 4)).subdivide().subdivide().subdivide().subdivide()
    assert find_cuts(Surface(np.array(box.vertices), np.array(box.faces)).cloud(20_000), 0) == []


def test_points_land_on_a_dome_or_are_absent_below_its_rim():
    fine = trimesh.creation.icosphere(5)
    dome = Surface(np.array(fine.vertices), np.array(fine.faces)).with_faces(fine.triangles_center[:, 2] > 0)
    directions = unit_vectors(np.random.default_rng(0).normal(size=(500, 3)))
    placed = place(Cloud(1.02 * directions, directions, np.ones(500)), Target(dome.cloud(20_000), 0.03))
    above, below = directions[:, 2] > 0.05, directions[:, 2] < -0.1
    assert placed.cloud.points[above] == pytest.approx(directions[above], abs=2e-3)
    assert placed.gaps[above] == pytest.approx(0.02, abs=2e-3)
    assert placed.absent[below].all()
    assert not placed.absent[above].any()


def deformed(change):
    """The nodes of a smooth femur, where `change` takes them, and where the fit does."""
    points, faces = femur_surface(2000)
    points = (points - points.mean(axis=0)) / np.sqrt(points.var(axis=0).sum())
    nodes, scan = Surface(points, faces).cloud(5000), Surface(change(points), faces).cloud(30_000)
    fit = Deformation(nodes)
    weights = fit.fit(Target(scan.thinned(10_000), 0.03), target := Target(scan, 0.03))
    return nodes.points, change(nodes.points), place(fit.moved_nodes(weights), target).cloud.points


def test_a_stretch_carries_a_smooth_surface_along():
    start, true, found = deformed(lambda points: points * [1.2, 1, 0.85])
    assert np.linalg.norm(found - true) < 0.1 * np.linalg.norm(true - start)


def test_a_ridge_does_not_drag_the_wall_beside_it():
    model = FemurModel({"vertices": 2000, "ageing": 0})
    ridge = np.diff(model.true_trend("HD"), axis=0)[0] / np.sqrt(model.template.var(axis=0).sum())
    own = KDTree((model.template - model.template.mean(axis=0)) / np.sqrt(model.template.var(axis=0).sum()))
    start, true, found = deformed(lambda points: points + ridge[own.query(points)[1]])
    assert np.corrcoef(np.linalg.norm([true - start, found - start], axis=2))[0, 1] > 0.85  # 0.77 with no hold


def test_a_similarity_is_recovered():
    pose = random_pose(np.random.default_rng(0))
    turn, scale, shift = similarities(
        POINTS, 1.3 * POINTS @ pose.linear + pose.shift, np.full(len(POINTS), 1 / len(POINTS))
    )
    assert [*turn.ravel(), scale, *shift] == pytest.approx([*pose.linear.ravel(), 1.3, *pose.shift])


def test_voxels_fill_the_volume():
    inside, affine = voxelised(Surface(POINTS, FACES), (0.05, 0.04, 0.1))
    assert inside.sum() * np.linalg.det(affine) == pytest.approx(BALL.volume, rel=0.005)
