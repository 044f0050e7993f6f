from shapetrend.simulation.calibration import API_STUDIES, GEODESIC_STUDIES, SCAN_DESIGNS, STUDIES, settings_of

CALIBRATION_TABLES = {study: out(f"calibration/{study}.csv") for study in STUDIES + API_STUDIES}
DESIGN_CHUNKS = 20


rule calibration:
    """Check the tests, bands and predictions on cohorts whose truth is known. Not part of a plain run."""
    input:
        CALIBRATION_TABLES.values(),
        out("calibration/designs.csv"),
        [out(f"calibration/scans/{design}.csv") for design in SCAN_DESIGNS],
        [out("calibration/figures")] if plan.config.report else [],


rule calibrate:
    """Run one calibration study."""
    output:
        out("calibration/{study}.csv"),
    log:
        out("logs/calibration/{study}.log"),
    wildcard_constraints:
        study="|".join(STUDIES),
    priority: 1  # the trials' short chunks then fill the gaps
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("calibrate", settings=lambda wildcards: settings_of(wildcards.study, plan.config.calibration)),
    script:
        "../scripts/calibrate.py"


rule api_trials:
    """Run one calibration study that goes through the API."""
    output:
        out("calibration/{study}.csv"),
    log:
        out("logs/calibration/{study}.log"),
    wildcard_constraints:
        study="|".join(API_STUDIES),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("api_trials", settings=lambda wildcards: settings_of(wildcards.study, plan.config.calibration)),
    script:
        "../scripts/api_trials.py"


rule scan_level:
    """Test raw scans whose groups differ only in how they were scanned."""
    output:
        out("calibration/scans/{design}.csv"),
    log:
        out("logs/calibration/scan_level_{design}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
    params:
        **plan.params("scan_level", settings=lambda wildcards: settings_of("scans", plan.config.calibration)),
    script:
        "../scripts/scan_level.py"


rule design_trials:
    """Draw a share of the designs, and take each as far as its findings."""
    output:
        out("calibration/chunks/design_trials_{chunk}.csv"),
    log:
        out("logs/calibration/design_trials_{chunk}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
    params:
        **plan.params("design_trials", settings=lambda wildcards: settings_of("designs", plan.config.calibration)),
        chunks=DESIGN_CHUNKS,
    script:
        "../scripts/design_trials.py"


rule design_rates:
    """Count what happened in each family of designs."""
    input:
        [out(f"calibration/chunks/design_trials_{chunk}.csv") for chunk in range(DESIGN_CHUNKS)],
    output:
        rates=out("calibration/designs.csv"),
        trials=out("calibration/design_trials.csv"),
    log:
        out("logs/calibration/design_rates.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("design_rates"),
        alpha=plan.config.calibration.alpha,
    script:
        "../scripts/design_rates.py"


rule map_example:
    """Map one synthetic cohort's difference in change."""
    output:
        out("calibration/map_example.nc"),
    log:
        out("logs/calibration/map_example.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("map_example", settings=lambda wildcards: settings_of("maps", plan.config.calibration)),
    script:
        "../scripts/map_example.py"


rule calibration_figures:
    """Draw the calibration studies."""
    input:
        **{study: CALIBRATION_TABLES[study] for study in GEODESIC_STUDIES},
        map_example=rules.map_example.output[0],
    output:
        directory(out("calibration/figures")),
    log:
        out("logs/calibration/calibration_figures.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("calibration_figures"),
        alpha=plan.config.calibration.alpha,
    script:
        "../scripts/calibration_figures.py"
