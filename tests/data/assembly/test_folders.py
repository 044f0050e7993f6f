"""Which files of a folder or archive are specimens."""

import io
import unicodedata
import zipfile

import numpy as np
import pytest

from shapetrend.data.dataset import read_study
from shapetrend.errors import InputError
from shapetrend.geometry import SPACES

AMIRA = "# Avizo 3D ASCII 2.0\ndefine Markers %d\nMarkers { float[3] Coordinates } @1\n@1\n%s"
WRITERS = {
    "pts": lambda points: "".join(f"{x} {y} {z}\n" for x, y, z in points),
    "am": lambda points: AMIRA % (len(points), WRITERS["pts"](points)),
    "xls": lambda points: " \tX\tY\tZ\n" + "".join(f"{n + 1}\t{x}\t{y}\t{z}\n" for n, (x, y, z) in enumerate(points)),
}


@pytest.fixture
def solids(shapes):
    return np.dstack([shapes, np.tile([0, 20, 5, -30, 10], (6, 1))])


@pytest.mark.parametrize(
    ("ending", "writer"), [(".am", "am"), ("", "am"), (".xls", "xls"), (".dat", "pts"), (".pts", "pts")]
)
def test_specimens_among_other_files(save, visits, solids, tmp_path, ending, writer):
    for n, points in enumerate(solids):
        save(WRITERS[writer](points), f"s{n}{ending}")
        save(b"\xff\xd8\xff" + bytes(range(256)), f"s{n}.jpg")
        if writer == "am" or ending == ".pts":
            save("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", f"s{n}.obj")
    save(WRITERS[writer](solids[0]), f"s0{ending}.bak")
    save("1 0 0\n0 1 0\n0 0 1\n", "turn.mat")
    save("# Avizo 3D ASCII 2.0\ndefine Lattice 2 2 2\n", "volume.am")
    save('Notes\n"Left side, mostly\nSeen by Jo, Al, Bo\nAgain, later, maybe\n', "notes.txt")
    save("", "to do.txt")
    save(visits.assign(specimen=[f"s{n}" for n in range(6)]), "labels.csv")
    np.testing.assert_allclose(read_study({"path": tmp_path})["points"], SPACES["kendall"].project(solids), atol=1e-12)


def test_a_file_a_landmark_is_refused_once(save, solids, tmp_path):
    for n, point in enumerate(solids[0]):
        save(WRITERS["am"]([point]), f"Landmark_{n}")
    with pytest.raises(InputError, match="an Amira or Avizo file for each landmark"):
        read_study({"path": tmp_path})


@pytest.mark.parametrize("column", ["file", "specimen"])
def test_names_as_macos_packs_them(study, visits, solids, column):
    name = unicodedata.normalize("NFD", "Müller").encode()
    stand_in = "Q" * len(name)  # zipfile itself would flag the name as UTF-8
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for n, points in enumerate(solids):
            archive.writestr(f"{stand_in}{n}.pts", WRITERS["pts"](points))
        table = visits.assign(**{column: [f"Müller{n}.pts" for n in range(6)]})
        archive.writestr("list.csv", table.to_csv(index=False))
    assert study(content.getvalue().replace(stand_in.encode(), name), "a.zip").sizes["observation"] == 6
