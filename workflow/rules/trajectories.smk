rule trajectories:
    """Fit the mixed-effects model of curved change."""
    input:
        data=out("{study}/preshapes.nc"),
    output:
        out("{study}/trajectories.nc"),
    log:
        out("logs/{study}/trajectories.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(5),
    params:
        **plan.params("trajectories", uses=["time", "trajectories", "covariates"]),
    script:
        "../scripts/trajectories.py"


rule trajectory_tests:
    """Test whether, when and where the curves differ, each term, any change, the bend, and size, and measure growth."""
    input:
        data=out("{study}/preshapes.nc"),
        model=out("{study}/trajectories.nc"),
    output:
        tests=out("{study}/trajectory_tests.nc"),
        maps=out("{study}/trajectory_maps.nc"),
        table=report(out("{study}/trajectory_tests.csv"), caption="../report/trajectory_tests.rst", category="{study}"),
        terms=out("{study}/trajectory_terms.csv"),
        sizes=out("{study}/size_tests.csv"),
        changes=out("{study}/change_tests.csv"),
        paths=out("{study}/trajectory_pairs.csv"),
        growth=out("{study}/growth.nc"),
        growth_table=out("{study}/growth.csv"),
    log:
        out("logs/{study}/trajectory_tests.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(6),
    params:
        **plan.params("trajectory_tests", uses=["trajectories"]),
    script:
        "../scripts/trajectory_tests.py"


rule trajectory_rechecks:
    """Test each finding again without doubtful data, and without its most influential subject."""
    input:
        data=out("{study}/preshapes.nc"),
        model=out("{study}/trajectories.nc"),
        tests=out("{study}/trajectory_tests.nc"),
    output:
        rechecks=out("{study}/trajectory_rechecks.nc"),
        table=out("{study}/trajectory_rechecks.csv"),
    log:
        out("logs/{study}/trajectory_rechecks.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(6),
    params:
        **plan.params("trajectory_rechecks", uses=["trajectories"]),
    script:
        "../scripts/trajectory_rechecks.py"


rule trajectory_bands:
    """Find a confidence band for each curve."""
    input:
        data=out("{study}/preshapes.nc"),
        model=out("{study}/trajectories.nc"),
    output:
        out("{study}/trajectory_bands.nc"),
    log:
        out("logs/{study}/trajectory_bands.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(4),
    params:
        **plan.params("trajectory_bands", uses=["bands", "export", "time"]),
    script:
        "../scripts/trajectory_bands.py"
