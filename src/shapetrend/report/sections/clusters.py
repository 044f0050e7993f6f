"""The clusters that the study declares."""

from shapetrend.report.blocks import opening
from shapetrend.report.report_data import Parts, ReportData
from shapetrend.study.clusters import cluster_table, describe_clusters


def section(study: ReportData) -> Parts:
    if "cluster" not in study.data.coords:
        return
    text = (
        f"The study has {describe_clusters(study.data)}. Every test, map and band takes whole clusters as its "
        "independent units. Where a cluster holds several groups, what its subjects share is taken out."
    )
    if study.model is not None and "clusters" in study.model["part"]:
        share = study.model["share"].to_series()
        within_groups = share["clusters"] / share[["clusters", "subjects", "noise"]].sum()
        text += f" Clusters account for {within_groups:.0%} of what the fitted curves leave."
    yield opening("Clusters", text)
    yield study.table(cluster_table(study.data), "The clusters in each group.")
