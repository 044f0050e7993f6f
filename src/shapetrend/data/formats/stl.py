"""STL meshes, in text or binary. Each triangle has corners of its own, so there is no order of vertices."""

import io
from pathlib import Path

import numpy as np

from shapetrend.data.formats.polygons import Mesh
from shapetrend.data.formats.text import read_bytes, without_mark
from shapetrend.errors import InputError

_HEADER, _TRIANGLE = 84, 50  # bytes of a binary file


def read_stl(path: Path) -> Mesh:
    from trimesh.exchange.stl import load_stl_ascii, load_stl_binary

    content = read_bytes(path)
    length = _HEADER + _TRIANGLE * int.from_bytes(content[_HEADER - 4 : _HEADER], "little")
    damaged = InputError(f"{path} is cut short, damaged or no STL file. Export the mesh again.")
    try:
        if length <= len(content) < length + _TRIANGLE:  # some programs add a line end
            loaded = load_stl_binary(io.BytesIO(content[:length]))
        elif b"endsolid" in (text := without_mark(content))[-1024:].lower():
            loaded = load_stl_ascii(io.BytesIO(_without_names(text)))
        else:
            raise damaged
    except ValueError:
        raise damaged from None
    solids = list(loaded["geometry"].values()) if "geometry" in loaded else [loaded]
    corners = np.concatenate([np.empty((0, 3), np.float32), *(solid["vertices"] for solid in solids)])
    if len(corners) % 3:
        raise damaged
    return corners, np.arange(len(corners)).reshape(-1, 3), content[:80].decode("latin-1")


def _without_names(text: bytes) -> bytes:
    """All facets as one solid with no name, since the reader takes a name such as `vertex_1` for a keyword."""
    lines = (line for line in text.splitlines() if line.lstrip()[:6].lower() == b"vertex")
    return b"\n".join([b"solid", *lines, b"endsolid"])
