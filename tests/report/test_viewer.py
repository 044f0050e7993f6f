import base64
import json
import re

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from shapetrend.report.viewer.frames import Group, GroupFrames, ModelFrames, ViewerData, pack, viewer


def decoded(text, dtype="<f4"):
    return np.frombuffer(base64.b64decode(text), dtype)


def viewer_data(shapes, names=("a",), **more):
    model = ModelFrames(
        "model", "Time", [str(n) for n in range(len(shapes))], dict.fromkeys(names, GroupFrames(shapes, (0, 1)))
    )
    landmarks = [str(n) for n in range(shapes.shape[1])]
    return ViewerData([model], [Group(name, 1, "#000", True) for name in names], landmarks, shapes[0], **more)


def wobbling(points, rank):
    rng = np.random.default_rng(0)
    return points + 0.01 * np.tensordot(rng.normal(size=(30, rank)), rng.normal(size=(rank, *points.shape)), 1)


def ball(count):
    height, turn = np.linspace(-1, 1, count), np.arange(count) * 2.39996
    return np.c_[np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height]


def test_a_large_mesh_keeps_its_surface_and_its_own_vertices():
    points = ball(12000)
    shapes = wobbling(points, 3)
    packed = pack(ViewerData(**vars(viewer_data(shapes)) | {"shape": points, "faces": ConvexHull(points).simplices}))
    kept, track = np.array(packed["landmarks"], int), packed["models"][0]["tracks"][0]
    assert 4500 < len(kept) <= 5000
    assert KDTree(points[kept]).query(points)[0].max() < 0.08
    a, b, c = points[kept][decoded(packed["faces"], "<u2").reshape(3, -1)]
    np.testing.assert_allclose(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2, 4 * np.pi, rtol=0.02)
    unpacked = decoded(track["weights"]).reshape(30, 4) @ decoded(track["basis"]).reshape(4, -1)
    np.testing.assert_allclose(unpacked, shapes[:, kept].reshape(30, -1), atol=2e-6)


def test_many_groups_do_not_swell_the_page():
    page = viewer(viewer_data(wobbling(ball(6000), 12), names=[f"g{n}" for n in range(24)]))
    assert len(page) < 3.6e6
    assert "Thinned for display only" in page


def test_names_cannot_end_the_script():
    name = "</script><!-- <b>\"'"
    page = viewer(viewer_data(wobbling(ball(5), 1), names=[name]))
    assert page.count("</script") == 1
    assert "<b>" not in page
    assert "Thinned" not in page
    assert json.loads(re.search('json">(.*)</script>', page)[1])["groups"][0]["name"] == name
