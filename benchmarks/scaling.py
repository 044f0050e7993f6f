"""Time and peak memory of whole runs of the workflow, on synthetic femurs in mesh files. Prints a Markdown table."""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import yaml

from shapetrend.data.formats.meshes import write_mesh
from shapetrend.simulation.femur_cohort import MONTHS, FemurModel


class Case(NamedTuple):
    groups: int
    subjects: int
    vertices: int
    permutations: int = 1000
    method: str = "exact"
    extras: bool = False
    """Whether to add the geodesic model's tests of baseline and change and its maps, and both models' bands."""


CASES = {
    "base": Case(2, 44, 1000),
    "subjects": Case(2, 440, 1000),
    "vertices": Case(2, 44, 10000),
    "permutations": Case(2, 44, 1000, 10000),
    "femur": Case(3, 66, 8988),
    "femur-vertices": Case(3, 66, 89880),
    "oai": Case(2, 4796, 1000, method="tangent"),
    "oai-extras": Case(2, 4796, 1000, method="tangent", extras=True),
}
STAGES = {
    "Read": "preshapes.nc",
    "Fits": "subjects.csv",
    "Means": "mean_trends.nc",
    "Tests": "tests.csv",
    "Curves": "trajectories.nc",
    "Their tests": "trajectory_tests.csv",
    "Rest": "",
}


def write_study(case: Case, folder: Path) -> Path:
    model, rng, rows = FemurModel({"vertices": case.vertices}), np.random.default_rng(0), ["subject,group,time,file"]
    for subject in range(case.subjects):
        group = ("HH", "HD", "DD")[subject % case.groups]
        for month, points in zip(MONTHS, model.draw(group, 1, rng).points[0], strict=True):
            write_mesh(folder / f"{subject}_{month}.ply", points, model.faces)
            rows.append(f"{subject},{group},{month},{subject}_{month}.ply")
    (folder / "visits.csv").write_text("\n".join(rows))
    test = {"permutations": case.permutations, "method": case.method, "parts": case.extras, "map": case.extras}
    study = {"data": {"path": "visits.csv", "synthetic": True}, "test": test, "bands": case.extras}
    (folder / "study.yaml").write_text(yaml.safe_dump({"studies": {"s": study}}))
    return folder / "study.yaml"


def measure(*words: object) -> tuple[float, float]:
    """The seconds of `shapetrend run`, and the peak of the memory of all its processes together, in GB."""
    start, peak = time.perf_counter(), 0
    run = psutil.Popen(
        [sys.executable, "-m", "shapetrend", "run", *map(str, words)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    while run.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(process.memory_info().rss for process in [run, *run.children(recursive=True)]))
        time.sleep(0.1)
    if run.returncode:
        sys.exit(f"shapetrend run {' '.join(map(str, words))} failed.")
    return time.perf_counter() - start, peak / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["paper", *CASES], help=f"of paper, {', '.join(CASES)}")
    parser.add_argument("--cores", default=2)
    options = parser.parse_args()
    columns = ["Case", "Subjects", "Vertices", "Permutations", *STAGES, "Seconds", "Peak GB"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for name in options.cases:
        with tempfile.TemporaryDirectory() as folder:
            common = ["--out", Path(folder, "results"), "--cores", options.cores]
            if name == "paper":
                stages, cells = [measure(*common)], [""] * (3 + len(STAGES))
            else:
                case = CASES[name]
                common += [write_study(case, Path(folder)), "--no-report", "--"]
                stages = [measure(*common, *([f"s/{file}"] if file else [])) for file in STAGES.values()]
                cells = [f"{size:,}" for size in case[1:4]] + [f"{seconds:.0f}" for seconds, _ in stages]
        seconds, memory = np.transpose(stages)
        print(f"| {name} | {' | '.join(cells)} | {seconds.sum():.0f} | {memory.max():.1f} |", flush=True)


if __name__ == "__main__":
    main()
