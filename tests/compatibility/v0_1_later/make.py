"""Write the synthetic inputs, and what the installed release makes of them. A temporary folder keeps paths neutral."""

import contextlib
import json
import runpy
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent
LEAF = {"base": (10, 10), "right": (14, 15), "shoulder": (13.5, 19.5), "tip": (11, 23), "left": (7, 16)}
LIGHTS = ["shade", "sun", "dark"] * 5 + ["shade", "sun"] * 4  # the last two plants are to be predicted
MODELS = ("plain", "no_group", "prepared")


def plant(number: int, light: str, rng: np.random.Generator) -> list[dict]:
    """Its rows. The first site and the first group by name are the rarest, and that group is seen only early."""
    mass = round(rng.uniform(30, 50), 1)
    site = "Aston" if number % 5 == 1 else ("York", "Zennor")[number // 2 % 2]
    start, change = rng.normal(0, 0.15, (2, len(LEAF), 2))
    start[0, 0] += 0.03 * (mass - 40) + 0.4 * (site == "York")
    change[3, 1] += 1.5 if light == "sun" else 0.8
    planned = (1.5, 3, 4.5) if light == "dark" else (1.5, 4, 6.5, 9)
    rows = []
    for time in (planned + rng.uniform(-0.5, 0.5, len(planned))).round(1):
        water = round(rng.uniform(1, 3), 2)
        points = np.array([*LEAF.values()]) + start + np.log(time) * change + rng.normal(0, 0.05, start.shape)
        points[4, 0] -= 0.1 * water
        labels = {"subject": f"p{number}", "light": light, "time": time}
        labels |= {"site": site, "tray": 1 + number // 6 % 3, "mass": mass, "water": water}
        for name, (x, y) in zip(LEAF, (points * (1 + time / 20)).round(2), strict=True):
            rows.append(labels | {"landmark": name, "x": x, "y": y})
    return rows


def write_inputs(folder: Path) -> None:
    rng = np.random.default_rng(0)
    table = pd.DataFrame([row for number, light in enumerate(LIGHTS) for row in plant(number, light, rng)])
    gaps = table.copy()
    gaps.loc[4::35, ["x", "y"]] = np.nan
    new = table["subject"].isin(["p21", "p22"])
    early = table["time"] < 5
    table[~new].to_csv(folder / "visits.csv", index=False)
    table[new & early].to_csv(folder / "new.csv", index=False)
    gaps[~new].to_csv(folder / "gaps.csv", index=False)
    gaps[new].to_csv(folder / "new_gaps.csv", index=False)


def main() -> None:
    write_inputs(HERE / "inputs")
    program = runpy.run_path(str(HERE / "program.py"))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "inputs", folder, dirs_exist_ok=True)
        for config in ("study.yaml", "models.yaml"):
            program["command"]("run", config, "--no-report", "--cores", "1")
        shutil.copytree("results/whole", "kept/whole", ignore=shutil.ignore_patterns(".*"))
        for study in MODELS:
            Path("kept", study).mkdir()
            for name in ("preshapes.nc", "trajectories.nc"):
                shutil.copy(Path("results", study, name), Path("kept", study))
        shutil.make_archive(str(HERE / "results"), "zip", "kept")  # most of a small NetCDF file is padding
        np.savez_compressed(HERE / "numbers.npz", **program["numbers"]())
        lines = [f"{json.dumps(call)}: {json.dumps(layout)}" for call, layout in program["layouts"]().items()]
        (HERE / "layouts.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
