from pathlib import Path

from shapetrend.pipeline.lock import hold


include: "workflow/Snakefile"


onstart:
    hold(Path(plan.settings["out"]))


rule default:
    default_target: True
    input:
        rules.all.input,
