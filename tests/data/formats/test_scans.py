import gzip

import nibabel
import nrrd
import numpy as np
import pytest
import trimesh

from shapetrend.data.formats.masks import read_mask
from shapetrend.data.formats.meshes import read_mesh, read_raw_surface
from shapetrend.data.registration.cuts import beside_template
from shapetrend.data.registration.scan import read_scan
from shapetrend.data.registration.surface import Surface
from shapetrend.errors import InputError
from shapetrend.settings.registration import RegistrationSettings

CENTRE, RADIUS = np.array([10.0, -20, 30]), 9.0
TURN = trimesh.transformations.rotation_matrix(0.7, [1, 2, 3])[:3, :3]


def ball(axes):
    """A ball's voxels on a grid of those axes (columns), and their affine."""
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = axes, CENTRE - axes @ [15.3, 14.1, 9.6]
    places = np.stack(np.indices((32, 30, 20)), axis=-1) @ axes.T + affine[:3, 3]
    return (np.linalg.norm(places - CENTRE, axis=-1) < RADIUS).astype(np.uint8), affine


def write(path, voxels, affine, **fields):
    if ".nii" in path.name:
        nibabel.save(nibabel.Nifti1Image(voxels, affine), path)
    else:
        header = {"space": "LPS", "space directions": affine[:3, :3].T, "space origin": affine[:3, 3]}
        nrrd.write(str(path), voxels, header | fields)
    return path


@pytest.mark.parametrize("name", ["a.nrrd", "a.nii", "a.nii.gz"])
@pytest.mark.parametrize("axes", [np.diag([0.8, 0.8, 1.6]), np.diag([-0.8, 0.8, 1.6]), TURN * [0.8, -0.9, 1.2]])
def test_a_mask_gives_its_ball_in_place_with_outward_normals(tmp_path, name, axes):
    scan = read_scan(write(tmp_path / name, *ball(axes)), RegistrationSettings())
    offsets = scan.whole.points - CENTRE
    radii = np.linalg.norm(offsets, axis=1)
    assert radii.mean() == pytest.approx(RADIUS, abs=0.1)
    assert radii.std() < 0.15
    outward = np.vecdot(offsets / radii[:, None], scan.whole.normals)
    assert outward.min() > 0
    assert outward.mean() > 0.98
    assert scan.repairs == []
    assert scan.mean_resolution**3 == pytest.approx(abs(np.linalg.det(axes)))


def test_the_top_layer_of_voxels_is_no_cut_beside_a_round_template(tmp_path):
    scan = read_scan(write(tmp_path / "a.nrrd", *ball(np.diag([0.8, 0.8, 1.6]))), RegistrationSettings())
    sphere = trimesh.creation.icosphere(4, RADIUS)
    assert scan.cuts
    assert beside_template(scan.cuts, Surface(sphere.vertices + CENTRE, np.array(sphere.faces)).cloud(5000)) == []


def test_a_label_is_chosen_by_its_value(tmp_path):
    voxels, affine = ball(np.eye(3))
    voxels[:3, :3, :3] = 7
    path = write(tmp_path / "a.nii.gz", voxels.astype(np.float32), affine)
    assert read_mask(path, 7).inside.sum() == read_mask(path, "7").inside.sum() == 27
    with pytest.raises(InputError, match=r"has the labels '1', '7'. Set 'register.label'"):
        read_mask(path, None)
    with pytest.raises(InputError, match="has no label '2'"):
        read_mask(path, 2)


def test_an_unknown_unit_of_time_does_not_hide_that_of_length(tmp_path):
    image = nibabel.Nifti1Image(*ball(np.eye(3)))
    image.header["xyzt_units"] = 56 + 3
    nibabel.save(image, tmp_path / "a.nii")
    assert read_mask(tmp_path / "a.nii", None).unit == "um"


def test_overlapping_segments_of_slicer_lie_in_layers(tmp_path):
    voxels, affine = ball(np.eye(3))
    header = {"space": "LPS", "space directions": [[np.nan] * 3, *np.eye(3)], "space origin": affine[:3, 3]}
    for number, name in enumerate(["Femur", "Cartilage"]):
        header |= {
            f"Segment{number}_{key}": value
            for key, value in [("Name", name), ("LabelValue", "1"), ("Layer", str(1 - number))]
        }
    nrrd.write(str(path := tmp_path / "a.seg.nrrd"), np.stack([np.ones_like(voxels), voxels]), header)
    assert read_mask(path, "femur").inside.sum() == voxels.sum()
    assert read_mask(path, "Cartilage").inside.sum() == voxels.size
    with pytest.raises(InputError, match=r"several segments.*'Femur', 'Cartilage'"):
        read_mask(path, None)


@pytest.mark.parametrize("name", ["a.nrrd", "a.nii.gz"])
@pytest.mark.parametrize(
    ("voxels", "cause"),
    [
        (np.zeros((9, 9, 9), np.uint8), "is an empty mask"),
        (np.arange(729, dtype=np.int16).reshape(9, 9, 9), "holds grey levels"),
    ],
)
def test_what_is_no_mask_is_named(tmp_path, name, voxels, cause):
    with pytest.raises(InputError, match=f"{name} {cause}"):
        read_mask(write(tmp_path / name, voxels, np.eye(4)), None)


@pytest.mark.parametrize("name", ["a.nrrd", "a.nii", "a.nii.gz"])
def test_a_mask_that_is_cut_short_is_named(tmp_path, name):
    path = write(tmp_path / name, *ball(np.eye(3)))
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(InputError, match="cut short"):
        read_mask(path, None)


def test_too_many_voxels_are_refused_from_the_header_alone(tmp_path):
    (tmp_path / "a.nrrd").write_text("NRRD0004\ntype: uchar\ndimension: 3\nsizes: 900 900 900\nencoding: gzip\n\n")
    header = nibabel.Nifti1Header()
    header.set_data_shape((900, 900, 900))
    (tmp_path / "a.nii.gz").write_bytes(gzip.compress(header.binaryblock + bytes(4)))
    for name in "a.nrrd", "a.nii.gz":
        with pytest.raises(InputError, match=r"729,000,000 voxels .* above the limit"):
            read_mask(tmp_path / name, None)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii"])
def test_stl_is_read_as_another_program_writes_it(tmp_path, kind):
    mesh = trimesh.creation.icosphere(1)
    content = mesh.export(file_type=kind)
    (path := tmp_path / "a.STL").write_bytes(content.encode() if kind == "stl_ascii" else b"solid" + content[5:])
    read = read_raw_surface(path)
    assert read.points[0][read.faces] == pytest.approx(mesh.triangles, abs=1e-6)
    with pytest.raises(InputError, match=r"no vertex order.*data.register"):
        read_mesh(path)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="cut short"):
        read_raw_surface(path)
