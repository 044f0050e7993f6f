"""The files of `shapetrend init --example scans`."""

from dataclasses import replace

import numpy as np

from shapetrend.data.registration.surface import Surface
from shapetrend.simulation.pebbles import Pebble
from shapetrend.simulation.scanning import posed, random_pose, stl_bytes

SUBJECTS, YEARS = 12, (0, 1, 2)
GROWTH = 1.0  # mm a year
NOISE = 0.1  # mm


def example_scans() -> dict[str, bytes]:
    """The manifest and the meshes, by their names. They are always the same."""
    rng = np.random.default_rng(0)
    kind, files, rows = Pebble.drawn(rng), {}, ["file,subject,time,group,side"]
    for number in range(SUBJECTS):
        subject, group, side = f"P{number + 1:02}", ("plain", "bump")[number % 2], ("right", "left")[number // 2 % 2]
        pebble = kind.varied(rng)
        for year in YEARS:
            grown = replace(pebble, bump=GROWTH * year * (group == "bump"))
            mesh = grown.mesh(int(rng.integers(1800, 2600)), rng, NOISE)
            if side == "left":
                mesh = Surface(mesh.vertices * [-1, 1, 1], mesh.faces[:, ::-1])
            files[name := f"scans/synthetic_{subject}_{year}.stl"] = stl_bytes(posed(mesh, random_pose(rng)))
            rows.append(f"{name},{subject},{year},{group},{side}")
    return {"synthetic_scans.csv": "\n".join([*rows, ""]).encode()} | files
