"""Raw scans of synthetic pebbles, from their files to the dataset and the command's results."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import trimesh

import shapetrend as st
from shapetrend.cli import main
from shapetrend.data.checks.findings import Findings
from shapetrend.data.dataset import read_study
from shapetrend.data.formats.meshes import read_mesh, read_raw_surface, write_mesh
from shapetrend.data.registration.deformation import FACING, Deformation, _regional_weights
from shapetrend.data.registration.given_template import given_template
from shapetrend.data.registration.observations import Earlier
from shapetrend.data.registration.pairing import Pairs, Target
from shapetrend.data.registration.pose import Pose, similarities
from shapetrend.data.registration.surface import unit_vectors
from shapetrend.errors import InputError
from shapetrend.settings.registration import RegistrationSettings
from shapetrend.simulation.femur_surface import femur_surface
from shapetrend.simulation.pebbles import BUMP_AT, Pebble
from shapetrend.simulation.scanning import Scanner, random_pose, write_mask

pytestmark = [pytest.mark.xdist_group("scans"), pytest.mark.filterwarnings("ignore::UserWarning")]
KIND = Pebble.drawn(np.random.default_rng(7))
OWN = KIND.varied(np.random.default_rng(8))
MARKED = unit_vectors(np.random.default_rng(9).normal(size=(6, 3)))
POSE = random_pose(np.random.default_rng(10))
MASK = Scanner(spacing=(0.8, 0.8, 1.6))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """One pebble in many forms, and a template of its kind."""
    folder, rng = tmp_path_factory.mktemp("scans"), np.random.default_rng(0)
    template = KIND.mesh(1200, rng)
    write_mesh(folder / "template.ply", template.vertices, template.faces)
    write_landmarks(folder / "landmarks.csv", KIND.points(MARKED))
    scanners = {"mesh": Scanner(), "again": Scanner(), "mask": MASK, "mask2": MASK, "cut": Scanner(cut=0.2)}
    for name, scanner in scanners.items():
        scanner.scan(OWN, folder / name, rng, POSE if name == "mesh" else None)
    Scanner().scan(replace(OWN, bump=2), folder / "bump", rng)
    Scanner().scan(KIND, folder / "kind", rng, POSE)
    mesh = read_raw_surface(folder / "again.stl")
    write_mesh(folder / "mirrored.ply", mesh.points[0] * [-1, 1, 1], mesh.faces)
    write_mesh(folder / "metres.ply", mesh.points[0] / 1000, mesh.faces)
    write_mesh(folder / "femur.ply", *femur_surface(1000))
    write_mask(folder / "empty.nrrd", np.zeros((5, 5, 5), bool), np.eye(4))
    return folder


def write_landmarks(path, points):
    pd.DataFrame(points, columns=list("xyz")).rename_axis("landmark").rename(index="m{}".format).to_csv(path)


def manifest(folder, files, **columns):
    table = {"file": files, "subject": np.arange(len(files)) // 2, "time": np.arange(len(files)) % 2}
    pd.DataFrame(table | columns).to_csv(folder / "scans.csv", index=False)
    return folder / "scans.csv"


@pytest.fixture(scope="module")
def read(folder):
    """A function that reads some files with the template, and registers each only once."""
    template = given_template(folder / "template.ply", RegistrationSettings(), Findings())

    def read(files, columns=None, register=True, **keys):
        settings = {"path": manifest(folder, files, **columns or {}), "register": register} | keys
        data = read_study(settings, earlier=Earlier(template, folder / "fits"))
        return data, " ".join(json.loads(data.attrs["warnings"]))

    return read


def change(data, first, second):
    """Each vertex's displacement in millimetres, after Procrustes alignment."""
    a, b = (data["points"] * data["size"]).values[[first, second]]
    return np.linalg.norm(b @ similarities(b, a, np.full(len(a), 1 / len(a)))[0] - a, axis=1)


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_rescans_give_one_shape_and_a_bump_shows_in_its_place(read):
    data, warnings = read(["mesh.stl", "again.stl", "mask.nrrd", "mask2.nrrd", "bump.stl"])
    assert warnings == ""
    assert data.sizes["landmark"] == 1200
    assert rms(change(data, 0, 1)) < 0.18
    assert rms(change(data, 2, 3)) < 0.35
    points = POSE.undo((data["points"] * data["size"] + data["centroid"]).values[0])
    assert np.linalg.norm(points[change(data, 0, 4).argmax()] - OWN.points(BUMP_AT[None])) < 4
    assert 1.6 < change(data, 0, 4).max() < 2.2


def test_a_bump_on_the_template_itself_does_not_drag_the_rest_of_the_surface_along():
    rng = np.random.default_rng(0)
    nodes, scan = KIND.mesh(6000, rng).cloud(5000), replace(KIND, bump=2).mesh(6000, rng).cloud(12_000)
    frame = Pose.normalising(nodes)
    deformation, target = Deformation(frame.apply(nodes)), Target(frame.apply(scan), FACING)
    moved = frame.undo(deformation.moved_nodes(deformation.fit(target, target)).points)
    far = np.linalg.norm(nodes.points - KIND.points(BUMP_AT[None]), axis=1) > 25
    assert rms(np.linalg.norm(moved - nodes.points, axis=1)[far]) < 0.1  # the aim for rescans


def test_a_pair_that_fits_well_weighs_little_in_a_region_that_does_not():
    places, heights = np.arange(12), np.array([1, -1] * 4 + [0, 9, 9, 9])
    normals = np.tile([0.0, 0, 1], (12, 1))
    pairs = Pairs(places, heights[:, None] * normals, normals, np.full(12, 1 / 12), np.ones(12, bool))
    weights = _regional_weights(pairs, np.zeros((12, 3)), places.reshape(3, 4).repeat(4, axis=0))
    assert weights[8] < 0.01 * weights[0]
    assert weights[:8] == pytest.approx(weights[0])


def test_the_worst_fits_keep_gaps_that_do_not_depend_on_a_scans_size(read):
    data = read(["again.stl", "metres.ply"])[0]
    first, second = data["worst_scans"].values[..., 3].mean(axis=1)
    assert first == pytest.approx(second, rel=0.2)


def test_what_a_cut_scan_lacks_is_left_out_of_all(read):
    data, warnings = read(["mesh.stl", "cut.stl"])
    lengths = POSE.undo((data["points"] * data["size"] + data["centroid"]).values[0])[:, 0]
    whole = OWN.mesh(5000, np.random.default_rng(0)).vertices[:, 0]
    assert 0.2 < (whole.max() - lengths.max()) / np.ptp(whole) < 0.28
    assert rms(change(data, 0, 1)) < 0.35
    assert "The scans that lack most are 'cut.stl'" in warnings
    assert "cut length differs between the first and the last visits" in warnings


@pytest.mark.parametrize(("side", "warned"), [(None, True), (["R", "R", "R", "L"], False), (["R"] * 4, True)])
def test_a_mirrored_scan_is_reflected_and_named_unless_its_side_says_so(read, side, warned):
    data, warnings = read(["mesh.stl", "bump.stl", "again.stl", "mirrored.ply"], side and {"Side": side})
    assert data["mirrored"].values.tolist() == [False, False, False, True]
    assert rms(change(data, 2, 3)) < 0.1
    assert ("A reflection fits better for 1 scan: 'mirrored.ply'" in warnings) == warned


def test_metres_among_millimetres_are_named(read):
    warnings = read(["mesh.stl", "again.stl", "bump.stl", "metres.ply"])[1]
    assert "1,000 times smaller than the others: specimen 'metres.ply'" in warnings


def test_another_object_and_an_empty_mask_stop_the_study_or_are_left_out(read):
    files = ["mesh.stl", "again.stl", "bump.stl", "femur.ply", "empty.nrrd"]
    with pytest.raises(InputError, match=r"(?s)empty.nrrd is an empty mask.*does not fit 1 scan.*'femur.ply'"):
        read(files)
    data, warnings = read(files, register={"failed": "drop"})
    assert data["scan_file"].values.tolist() == files[:3]
    assert data["worst_fit"].values[0] == "femur.ply"
    assert "left out: empty.nrrd is an empty mask" in warnings
    assert "'femur.ply'" in warnings


def test_the_command_places_landmarks_in_each_scans_own_coordinates(folder, tmp_path, capsys):
    files = [str(folder / name) for name in ("kind.stl", "mesh.stl", "metres.ply", "mask.nrrd", "empty.nrrd")]
    given = ["--template", str(folder / "template.ply"), "--landmarks", str(folder / "landmarks.csv")]
    assert main(["register", *files, *given, "--out", str(tmp_path)]) == 1
    said = capsys.readouterr().err
    assert "empty.nrrd is an empty mask" in said
    assert "'metres.ply' is about 1,000 times smaller" in said
    table = pd.read_csv(tmp_path / "landmarks.csv")
    assert list(table) == ["specimen", "landmark", "x", "y", "z"]
    on_kind, placed = (
        POSE.undo(table.set_index("specimen").loc[name, list("xyz")].values) for name in ("kind", "mesh")
    )
    assert on_kind == pytest.approx(KIND.points(MARKED), abs=0.3)
    # Another smooth pebble has no feature that says where along its surface a landmark belongs.
    surface = OWN.mesh(100_000, np.random.default_rng(0)).vertices
    assert np.linalg.norm(placed[:, None] - surface, axis=2).min(axis=1).max() < 0.3
    fits = pd.read_csv(tmp_path / "fits.csv")
    assert fits["fit"].tolist() == ["good"] * 4 + ["failed"]
    assert fits["remark"][4].startswith("empty.nrrd is an empty mask")
    meshes = [trimesh.Trimesh(*read_mesh(tmp_path / "meshes" / f"{name}.ply")) for name in ("mesh", "mask")]
    assert meshes[0].volume == pytest.approx(meshes[1].volume, rel=0.01)
    assert np.array_equal(meshes[0].faces, meshes[1].faces)


def test_the_command_overwrites_nothing_of_the_users(folder, capsys):
    assert main(["register", str(folder / "mesh.stl"), "--out", str(folder)]) == 1
    assert "already holds 'landmarks.csv', 'template.ply'" in capsys.readouterr().err


@pytest.mark.parametrize(("factors", "outcome"), [([-1, -1, 1], "RAS and LPS"), (0.1, "do not lie on the template")])
def test_landmarks_in_another_frame_or_unit(folder, tmp_path, factors, outcome):
    mesh = read_raw_surface(folder / "template.ply")
    write_mesh(path := tmp_path / "far.ply", mesh.points[0] + 100, mesh.faces)
    write_landmarks(tmp_path / "a.csv", (KIND.points(MARKED) + 100) * factors)
    findings = Findings()
    with findings.collecting():
        template = given_template(path, RegistrationSettings(landmarks=str(tmp_path / "a.csv")), findings)
        assert template.landmarks.points == pytest.approx(KIND.points(MARKED) + 100)
    assert outcome in " ".join(findings.warnings + findings.problems)


def test_the_mean_template_lies_between_its_scans_and_serves_new_ones(folder, tmp_path):
    rng = np.random.default_rng(1)
    pebbles = [replace(KIND, bump=height) for height in (0, 4, 0.3, 4.3, -0.3, 3.7)]
    files = [Scanner(2000).scan(pebble, tmp_path / str(n), rng).name for n, pebble in enumerate(pebbles)]
    data = st.read(manifest(tmp_path, files), register={"points": 500})
    assert data.attrs["template_scans"] == 6
    # Any one scan as the template would be most unlike those of the other time.
    first, second = data["scan_unlikeness"].values.reshape(3, 2).mean(axis=0)
    assert first == pytest.approx(second, rel=0.25)

    st.save(st.trajectories(data), tmp_path / "model.nc")
    mesh = read_raw_surface(Scanner().scan(KIND, tmp_path / "new", rng, POSE))
    write_mesh(tmp_path / "left.ply", mesh.points[0] * [-1, 1, 1], mesh.faces)
    predicted = st.predict(st.load(tmp_path / "model.nc"), manifest(tmp_path, ["left.ply"]), at=[1])
    points = POSE.undo(predicted["points"].values[0, 0] * [-1, 1, 1])
    surface = replace(KIND, bump=4).mesh(100_000, rng).vertices
    assert np.linalg.norm(points[::5, None] - surface, axis=2).min(axis=1).max() < 0.8


def test_scans_on_another_template_are_not_predicted_from(read):
    data = read(["mesh.stl", "again.stl", "mask.nrrd", "mask2.nrrd", "bump.stl", "mirrored.ply"])[0]
    with pytest.raises(InputError, match="another template"):
        st.predict(st.trajectories(data), data.assign(template_nodes=2 * data["template_nodes"]), at=[1])


@pytest.mark.parametrize(
    "files", [["template.ply", "femur.ply"], ["mesh.stl", "again.stl"], ["femur.ply", "mask.nrrd"]]
)
def test_raw_scans_without_register_point_to_it(folder, tmp_path, files):
    with pytest.raises(InputError, match=r"set 'data.register: true'"):
        st.read(manifest(folder, files))
    (tmp_path / "raw").mkdir()
    for name in files:
        shutil.copy(folder / name, tmp_path / "raw")
    for number, path in enumerate([folder / "scans.csv", tmp_path / "raw"]):
        assert main(["init", str(tmp_path / str(number)), "--from", str(path)]) == 0
        assert "      register: true" in (tmp_path / str(number) / "study.yaml").read_text()
