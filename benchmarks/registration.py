"""How well and how fast raw scans are registered.

python benchmarks/registration.py [rescans] [bump] [femurs] [sizes] [skulls FOLDER]

The figures are in docs/scans.md. All data but the skulls are synthetic. FOLDER is a copy of the repository
SlicerMorph/Mouse_Models, and that part needs `pip install meshmonk==0.3.0`. Run it with one thread.
MeshMonk reports every edge with more than two triangles on the standard error.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import shapetrend as st
from shapetrend.data.checks.findings import Findings
from shapetrend.data.formats.meshes import read_raw_surface, write_mesh
from shapetrend.data.registration.fit import Fit
from shapetrend.data.registration.fitting import Fitter
from shapetrend.data.registration.given_template import given_template
from shapetrend.data.registration.pose import similarities
from shapetrend.data.registration.projection import project
from shapetrend.data.registration.remeshing import remesh
from shapetrend.data.registration.scan import read_scan
from shapetrend.data.registration.surface import Cloud, Surface, unit_vectors
from shapetrend.data.registration.verdicts import usual_cost, verdict
from shapetrend.settings.registration import RegistrationSettings
from shapetrend.simulation.femur_cohort import MONTHS, FemurModel
from shapetrend.simulation.pebbles import BUMP_AT, HALF_AXES, Pebble
from shapetrend.simulation.scanning import Scanner, posed, random_pose, voxelised, write_mask

TEMPLATE = "C57BL6_J"
TUNED_ON = ("A_J", "B6FVBF1", "C3H_HEJ", "CAF1_J", "DBA_2J", "MOLF", "NZBWF1_J", "SF", "WSB")
SPACING = (0.8, 0.8, 1.6)
SCANNERS = {"meshes": Scanner(), "masks": Scanner(spacing=SPACING)}


def aligned(points: np.ndarray, onto: np.ndarray) -> np.ndarray:
    """Turned and moved, and not scaled."""
    turn = similarities(points, onto, np.full(len(points), 1 / len(points)))[0]
    return (points - points.mean(axis=0)) @ turn + onto.mean(axis=0)


def read(rows: list[tuple], folder: Path) -> tuple[xr.Dataset, np.ndarray]:
    """With the points in millimetres."""
    pd.DataFrame(rows, columns=["file", "subject", "time", "group"]).to_csv(folder / "scans.csv", index=False)
    data = st.read(folder / "scans.csv", register=True)
    print("  warnings:", *json.loads(data.attrs["warnings"]) or ["none"])
    return data, (data["points"] * data["size"]).values


def rescans(folder: Path) -> None:
    """Five kinds of pebble, each with six subjects that are scanned twice."""
    for name, scanner in SCANNERS.items():
        changes = []
        for seed in range(100, 105):
            kind = Pebble.drawn(rng := np.random.default_rng(seed))
            rows = [
                (scanner.scan(pebble, folder / f"{subject}_{visit}", rng), subject, visit, "all")
                for subject, pebble in enumerate(kind.varied(rng) for _ in range(6))
                for visit in range(2)
            ]
            points = read(rows, folder)[1]
            for first, second in zip(points[::2], points[1::2], strict=True):
                changes.append(np.sqrt(np.mean(np.sum((aligned(second, first) - first) ** 2, axis=1))))
        print(f"False change of {name}: mean {np.mean(changes):.3f} mm, worst {max(changes):.3f} mm")


def bump(folder: Path) -> None:
    """Its height is that of the vertex at its tip, after Procrustes alignment."""
    for name, scanner in SCANNERS.items():
        for seed in range(200, 203):
            kind = Pebble.drawn(rng := np.random.default_rng(seed))
            pebbles, poses, rows = [kind.varied(rng) for _ in range(12)], [random_pose(rng) for _ in range(36)], []
            for (n, year), pose in zip(np.ndindex(12, 3), poses, strict=True):
                path = scanner.scan(replace(pebbles[n], bump=year * (n < 6)), folder / f"{n}_{year}", rng, pose)
                rows.append((path, n, year, "bump" if n < 6 else "plain"))
            data, points = read(rows, folder)
            model = st.trajectories(data)
            p, found = st.compare(model)["p"].values[0, 0], st.locate(model)["f"].sel(aspect="change").values[0]
            heights, misses = [], []
            for n, pebble in enumerate(pebbles[:6]):
                first = poses[3 * n].undo(points[3 * n] + data["centroid"].values[3 * n])
                apart = np.linalg.norm(first - pebble.points(BUMP_AT[None]), axis=1)
                directions = unit_vectors(first / HALF_AXES)
                true = first + replace(pebble, bump=2).points(directions) - pebble.points(directions)
                heights.append(
                    [
                        np.linalg.norm(aligned(last, first) - first, axis=1)[apart.argmin()]
                        for last in (points[3 * n + 2], true)
                    ]
                )
                misses.append(apart[found.argmax()])
            ours, truly = np.mean(heights, axis=0)
            print(
                f"Bump in {name}: p = {p:.3f}, {ours:.2f} mm where the true correspondence gives {truly:.2f}, "
                f"and the map's peak {np.mean(misses):.1f} mm from its tip"
            )


def femurs(folder: Path) -> None:
    """The stand-in's three groups, from its true correspondence and from masks."""
    model, rng, rows, truth = FemurModel({}), np.random.default_rng(0), [], []
    for group in "HH", "HD", "DD":
        for number, visits in enumerate(model.draw(group, 22, rng).points):
            for month, points in zip(MONTHS, visits, strict=True):
                surface = posed(Surface(points, model.faces), random_pose(rng))
                write_mask(path := folder / f"{group}{number:02}_{month}.nrrd", *voxelised(surface, SPACING))
                rows.append((path, f"{group}{number:02}", month, group))
                truth.append((surface.vertices, path.name))
    started = time.process_time()
    data = read(rows, folder)[0]
    print(f"  {len(rows)} masks in {time.process_time() - started:.0f} s, {data.sizes['landmark']} vertices")
    true = st.from_arrays([points for points, _ in truth], *list(zip(*rows, strict=True))[1:])
    # The true vertex under each registered one, in the first scan.
    own = data.isel(observation=0)
    first = next(points for points, name in truth if name == own["scan_file"].item())
    under = KDTree(first).query((own["points"] * own["size"] + own["centroid"]).values)[1]
    for name, fit in ("mixed-effects", st.trajectories), ("geodesic", st.fit):
        fitted = [fit(one) for one in (true, data)]
        tests, maps = ([verb(one) for one in fitted] for verb in (st.compare, st.locate))
        tests, maps = ([_first_variant(one) for one in found] for found in (tests, maps))
        for pair in range(3):
            groups = f"{tests[0]['group_a'].values[pair]} and {tests[0]['group_b'].values[pair]}"
            print(f"{name}, {groups}: p {tests[0]['p'].values[pair].round(3)}, from masks", end=" ")
            print(tests[1]["p"].values[pair].round(3))
            for aspect in maps[0]["aspect"].values:
                truly, found = (one.isel(pair=pair).sel(aspect=aspect) for one in maps)
                scores = [np.corrcoef(truly[key].values[under], found[key].values)[0, 1] for key in ("distance", "f")]
                print(
                    f"    map of {aspect}: r = {scores[0]:.2f} for distance and {scores[1]:.2f} for F, "
                    f"least p {truly['p_fwe'].min():.3f} and {found['p_fwe'].min():.3f}"
                )


def _first_variant(found: xr.Dataset) -> xr.Dataset:
    return found.isel(metric=0, covariance=0, missing_dims="ignore")


def sizes(folder: Path) -> None:
    """Each case is a process of its own, for its peak of memory."""
    pebble = Pebble.drawn(rng := np.random.default_rng(0))
    template = Scanner().scan(pebble, folder / "template", rng)
    cases = {f"{count} meshes of 12,000 triangles": [Scanner()] * count for count in (10, 100)}
    cases |= {f"a mesh of {2 * count:,} triangles": [Scanner(count, noise=0)] for count in (20_000, 200_000, 2_000_000)}
    cases |= {f"a mask of {side} mm voxels": [Scanner(spacing=(side,) * 3)] for side in (0.5, 0.23, 0.108)}
    for number, (name, scanners) in enumerate(cases.items()):
        files = [one.scan(pebble, folder / str(number) / str(place), rng) for place, one in enumerate(scanners)]
        run = (
            "from shapetrend.cli import main; import sys, measure; main(sys.argv[1:]); print(measure.peak_megabytes())"
        )
        words = ["register", *files, "--template", template, "--out", folder / f"out{number}"]
        started = time.perf_counter()
        said = subprocess.check_output([sys.executable, "-c", run, *words], cwd=Path(__file__).parent, text=True)
        print(f"{name}: {time.perf_counter() - started:.1f} s, {float(said.split()[-1]):.0f} MB")


def skulls(folder: Path, source: Path) -> None:
    """Each skull is turned at random. MeshMonk starts from our pose and from meshes that we have thinned."""
    import meshmonk

    meshes = {path.stem: path for path in sorted((source / "Models").glob("*.ply"))}
    marks = {name: source / "LMs" / f"{name}.mrk.json" for name in meshes}
    settings = RegistrationSettings(template=str(meshes[TEMPLATE]), landmarks=str(marks[TEMPLATE]))
    template = given_template(meshes[TEMPLATE], settings, Findings())
    fitter, rng, rows, qualities = Fitter(template), np.random.default_rng(0), [], []
    floating = template.moved(fitter.frame.linear, fitter.frame.shift)
    distances, near = KDTree(floating.vertices.points).query(floating.landmarks.points, 4)
    for name in sorted(set(meshes) - {TEMPLATE, *TUNED_ON}):
        turn, mesh = Rotation.from_quat(rng.normal(size=4)).as_matrix(), read_raw_surface(meshes[name])
        points = json.loads(marks[name].read_text(encoding="utf-8"))["markups"][0]["controlPoints"]
        true = np.array([point["position"] for point in points]) @ turn
        write_mesh(path := folder / "skull.ply", mesh.points[0] @ turn, mesh.faces)
        started = time.process_time()
        match = fitter.match(scan := read_scan(path, settings))
        fit, ours = Fit.of(scan, fitter, match), time.process_time() - started
        target = remesh(scan.surface, 10_000)[0]
        both = (
            (floating.vertices.points, floating.faces),
            (target.vertices @ match.pose.linear + match.pose.shift, target.faces),
        )
        features = [meshmonk.features_from_vertices(points / match.pose.scale, faces) for points, faces in both]
        started = time.process_time()
        moved = meshmonk.pyramid_register(
            floating_features=features[0],
            target_features=features[1],
            floating_faces=both[0][1],
            target_faces=both[1][1],
        ).aligned_vertices
        theirs = time.process_time() - started
        steps = (match.pose.scale * moved - floating.vertices.points)[near]
        weights = np.broadcast_to(1 / (distances[..., None] + 1e-9), steps.shape)
        carried = floating.landmarks.points + np.average(steps, axis=1, weights=weights)
        carried = Cloud(carried, floating.vertices.normals[near[:, 0]], distances[:, 0])
        placed = match.pose.undo(project(carried, match.scan)[0].points)
        errors = [np.linalg.norm(one - true, axis=1).mean() for one in (fit.landmarks, placed)]
        rows.append((name, *errors, ours, theirs))
        qualities.append(fit.quality)
    table = pd.DataFrame(rows, columns=["skull", "mm", "mm, MeshMonk", "s", "s, MeshMonk"]).set_index("skull")
    print(table.round(3).to_string(), table.agg(["count", "mean", "max"]).round(3), sep="\n")
    print(pd.DataFrame(qualities).agg({name: ["min", "max"] for name in ("gap", "unmatched", "folded", "strain")}))
    print("Grades:", pd.Series(verdict(one, usual_cost(qualities)).grade for one in qualities).value_counts().to_dict())


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    words = iter(sys.argv[1:] or ["rescans", "bump", "femurs", "sizes"])
    for word in words:
        with tempfile.TemporaryDirectory() as scratch:
            if word == "skulls":
                skulls(Path(scratch), Path(next(words)))
            else:
                {"rescans": rescans, "bump": bump, "femurs": femurs, "sizes": sizes}[word](Path(scratch))
