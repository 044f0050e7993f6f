rule summary:
    """Collect counts, R² and warnings."""
    input:
        data=out("{study}/preshapes.nc"),
        trends=out("{study}/subject_trends.nc"),
        means=out("{study}/mean_trends.nc"),
        pooled=out("{study}/pooled_fit.nc"),
        later=plan.optional,
    output:
        report(out("{study}/summary.json"), caption="../report/summary.rst", category="{study}"),
    log:
        out("logs/{study}/summary.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("summary", uses=NUMERICAL),
    script:
        "../scripts/summary.py"


rule exports:
    """Write scores, aligned and mean shapes, bands and maps as tables and meshes."""
    input:
        trends=out("{study}/subject_trends.nc"),
        means=out("{study}/mean_trends.nc"),
        optional=plan.exported,
    output:
        directory(out("{study}/exports")),
    log:
        out("logs/{study}/exports.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(3),
    params:
        **plan.params("exports", uses=NUMERICAL),
    script:
        "../scripts/exports.py"


rule study_report:
    """Run the study's notebook into a page and figures."""
    input:
        summary=out("{study}/summary.json"),
    output:
        page=report(out("{study}/report.html"), caption="../report/report.rst", category="{study}"),
        notebook=out("{study}/report.ipynb"),
        figures=report(
            directory(out("{study}/figures")),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="Figures",
        ),
    log:
        out("logs/{study}/study_report.log"),
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=2500,
    params:
        **plan.params("study_report", uses=REPORTED, notebook="study"),
    script:
        "../scripts/study_report.py"


rule reproduction:
    """Set each number of the paper beside ours."""
    input:
        results=plan.numbers(),
        claims=plan.claims,
    output:
        report(out("reproduction.csv"), caption="../report/reproduction.rst", category="Reproduction"),
    log:
        out("logs/reproduction.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("reproduction"),
        claims=lambda wildcards: plan.recorded.reproduction,
        sources=plan.claims_state,
        studies=list(plan.studies),
        simulated=bool(plan.config.simulations),
    script:
        "../scripts/reproduction.py"


rule index:
    """Write the page that leads to every report and figure."""
    input:
        plan.targets(),
    output:
        out("index.html"),
    log:
        out("logs/index.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("index"),
        studies=list(plan.studies),
        simulated=bool(plan.config.simulations),
        compared=bool(plan.config.reproduction),
    script:
        "../scripts/index.py"
