"""Write the tutorial's synthetic study, with its faults: python docs/fish.py"""

import numpy as np
import pandas as pd

from shapetrend.bundle import ROOT

AGES = np.array([10, 20, 35, 60, 90, 120])
# Each landmark's place in a larva of length 100, and its moves in early and in late growth.
LANDMARKS = {
    "snout": [(0, 0), (0, 0), (0, -2)],
    "nape": [(24, 12), (-6, -2), (0, 2)],
    "dorsal": [(50, 8), (-3, 2), (0, 7)],
    "tail_base": [(82, 3), (0, 1), (-2, 0)],
    "tail_top": [(100, 6), (0, 6), (0, 1)],
    "tail_bottom": [(100, -6), (0, -6), (0, -1)],
    "anal": [(74, -4), (0, -2), (-4, -2)],
    "belly": [(45, -8), (0, -1), (2, -6)],
    "throat": [(20, -11), (-5, 2), (0, -1)],
}


def fish() -> pd.DataFrame:
    """Shrimp deepen the belly. Algae change nothing, but those fish leave the study early.

    Fish from larger eggs have higher backs.
    """
    rng, rows = np.random.default_rng(0), []
    larva, early, late = np.array([*LANDMARKS.values()], float).swapaxes(0, 1)
    for number, diet in enumerate(np.repeat(["pellets", "algae", "shrimp"], 12), start=1):
        own, own_change = rng.normal(0, 0.6, (2, *larva.shape))
        own_change[list(LANDMARKS).index("belly"), 1] -= 4 * (diet == "shrimp")
        egg = round(1.5 + 0.15 * own[1:3, 1].sum(), 2)
        for age in AGES[: rng.integers(3, 6) if diet == "algae" else None]:
            share = np.log(age / AGES[0]) / np.log(AGES[-1] / AGES[0])
            shape = larva + own + early * (1 - (1 - share) ** 3) + late * share**3 + own_change * share
            shape = (shape + rng.normal(0, 0.3, larva.shape)) @ [1, 1j]
            placed = shape * (0.1 + 0.4 * share) * np.exp(1j * rng.normal(0, 0.1)) + rng.uniform(20, 30, 2) @ [1, 1j]
            placed[rng.random(len(placed)) < 0.02] = complex(np.nan, np.nan)
            rows.append([f"fish{number:02d}", diet, egg, age, *placed.view(float).round(2)])
    columns = [f"{name}_{axis}" for name in LANDMARKS for axis in "xy"]
    table = pd.DataFrame(rows, columns=["animal", "diet", "egg_mm", "age_days", *columns])
    swapped = ["tail_top_x", "tail_top_y", "tail_bottom_x", "tail_bottom_y"]
    table.loc[26, swapped] = table.loc[26, swapped[2:] + swapped[:2]].to_numpy()
    return table


if __name__ == "__main__":
    fish().to_csv(ROOT / "config" / "examples" / "fish" / "synthetic_fish.csv", index=False, lineterminator="\n")
