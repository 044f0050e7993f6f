"""The trials as a table with a row for each design, and their rates in each family of designs."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from shapetrend.settings.calibration import CalibrationSettings
from shapetrend.simulation.calibration.cohorts import rates
from shapetrend.trials.trial import run_trial

FAMILIES = ("schedule", "course", "covariate", "fault", "groups")
_COLUMNS = """design schedule course difference covariate covariate_acts fault groups visits refusal crash converged
error_in_bands covered overall_p joint_p baseline_p change_p any_change_p bend_p term_p effect_size curve_change
p_change untested_claims"""
FAR_OFF = 3  # half-widths of the band
LARGE_EFFECT = 1  # deviations of a visit from its curve
_FROM_DAY_ZERO = ("exact", "drop-out", "ends only")
SAME = 1e-6  # shape distance


def design_trials(settings: CalibrationSettings, seed: int, chunk: int = 0, chunks: int = 1) -> pd.DataFrame:
    numbers = range(chunk, settings.curves.designs, chunks)
    rows = [run_trial(number, seed, settings.permutations) for number in numbers]
    return pd.DataFrame(rows, columns=_COLUMNS.split()).assign(synthetic=True)


def design_rates(trials: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """How often each event happened: over all designs, and within each family."""

    def outcomes() -> Iterator[dict[str, Any]]:
        for event, hits in _events(trials, alpha).items():
            for place, hit in hits.items():
                yield {"event": event, "by": "all", "family": "all", "hit": bool(hit)}
                for by in FAMILIES:
                    yield {"event": event, "by": by, "family": str(trials[by][place]), "hit": bool(hit)}

    return rates(outcomes()).sort_values(["event", "by", "family"]).assign(synthetic=True)


def _events(trials: pd.DataFrame, alpha: float) -> dict[str, pd.Series]:
    """For each event, whether it happened in the designs that could show it."""
    alike, parallel = trials["difference"] == "none", trials["difference"] != "change"
    still = parallel & (trials["course"] == "still")
    alike_at_first = alike | ((trials["difference"] == "change") & trials["schedule"].isin(_FROM_DAY_ZERO))
    tests = {
        "false difference": trials["overall_p"][alike],
        "false baseline": trials["baseline_p"][alike_at_first],
        "false difference in change": trials["change_p"][parallel],
        "false change": trials["any_change_p"][still],
        "false bend": trials["bend_p"][trials["course"].isin(["still", "straight"])],
        "false effect": trials["term_p"][~trials["covariate_acts"]],
        "true difference found": trials["overall_p"][~alike],
        "true change found": trials["any_change_p"][~still],
    }
    finished = trials["refusal"].isna() & trials["crash"].isna()
    return {name: p.dropna() <= alpha for name, p in tests.items()} | {
        "large effect without a difference": trials["effect_size"][alike].dropna() > LARGE_EFFECT,
        "crash": trials["crash"].notna(),
        "refusal": trials["refusal"].notna(),
        "not converged": trials["converged"].dropna().eq(False),
        "curve far off": trials["error_in_bands"].dropna() > FAR_OFF,
        "curve depends on names": trials["curve_change"].dropna() > SAME,
        "p depends on names": trials["p_change"].dropna() > 0,
        "untested claim": trials["untested_claims"][finished].astype("string").fillna("") != "",
    }
