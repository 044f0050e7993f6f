"""Write the synthetic study of litters, two sides and two operators: python docs/mice.py"""

import numpy as np
import pandas as pd

from shapetrend.bundle import ROOT

AGES = np.array([7, 21, 42, 84])
# A skull from above, in millimetres: each landmark's place in a pup, and its move with growth.
MIDLINE = {"nasale": [(0, 8), (0, 3)], "bregma": [(0, -1), (0, -0.5)], "occiput": [(0, -7), (0, 0.5)]}
RIGHT = {"snout": [(1.5, 6), (0, 2)], "arch": [(4.5, 1), (0.8, 0)], "ear": [(4, -5), (-0.6, 0)]}


def mice() -> pd.DataFrame:
    """Each dam's litter has one diet. On the soft one, the left arch lags behind. One operator sets bregma forward."""
    rng, rows = np.random.default_rng(0), []
    sides = {f"{name}_R": own for name, own in RIGHT.items()}
    sides |= {f"{name}_L": np.multiply(own, [-1, 1]) for name, own in RIGHT.items()}
    names = list(MIDLINE | sides)
    pup, growth = np.array([*(MIDLINE | sides).values()], float).swapaxes(0, 1)
    for litter, diet in enumerate(np.repeat(["hard", "soft"], 8), start=1):
        shared = rng.normal(0, 0.07, pup.shape)
        for mouse in range(1, rng.integers(2, 4) + 1):
            own = shared + rng.normal(0, 0.05, pup.shape)
            for age, grown in zip(AGES, np.log(AGES / AGES[0]) / np.log(AGES[-1] / AGES[0]), strict=True):
                points = pup + own + grown * growth + rng.normal(0, 0.02, pup.shape)
                points[names.index("arch_L"), 0] += 0.3 * grown * (diet == "soft")
                for operator in "first", "second":
                    seen = (1 + 0.5 * grown) * points + rng.normal(0, 0.03, pup.shape)
                    seen[names.index("bregma"), 1] += 0.08 * (operator == "second")
                    rows.append([f"m{litter}.{mouse}", f"dam{litter}", diet, age, operator, *seen.round(2).ravel()])
    coordinates = [f"{name}_{axis}" for name in names for axis in "xy"]
    return pd.DataFrame(rows, columns=["subject", "litter", "group", "time", "operator", *coordinates])


if __name__ == "__main__":
    mice().to_csv(ROOT / "config" / "examples" / "mice" / "synthetic_mice.csv", index=False)
