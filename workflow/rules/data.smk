rule stand_in:
    """Write synthetic grade tables and meshes, as a user of the OAI would have them."""
    output:
        directory(out("{study}/stand_in")),
        passing=temp(directory(out("{study}/stand_in_meshes"))),
    log:
        out("logs/{study}/stand_in.log"),
    wildcard_constraints:
        study=plan.stand_in_pattern,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("stand_in", settings=plan.stand_in_settings),
        template=plan.template_state,
    script:
        "../scripts/stand_in.py"


rule acquire:
    """Verify the rat data, download a file, or select an OAI cohort."""
    input:
        plan.stand_in,
    output:
        directory(out("{study}/data")),
        passing=temp(directory(out("{study}/mirrored_meshes"))),
    log:
        out("logs/{study}/acquire.log"),
    wildcard_constraints:
        study=plan.acquired_pattern,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
    params:
        **plan.params("acquire", settings=plan.acquisition),
        sources=plan.source_state,
    script:
        "../scripts/acquire.py"


rule scan_template:
    """Read the template for raw scans, or make the mean of a sample of them."""
    input:
        plan.template_sources,
    output:
        whole=out("{study}/registration/template.nc"),
        mesh=out("{study}/registration/template.ply"),
    log:
        out("logs/{study}/scan_template.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
    params:
        **plan.params("scan_template", uses=["data"]),
        sources=plan.scan_template_state,
    script:
        "../scripts/scan_template.py"


rule register:
    """Fit the template to a chunk of the scans. A scan that has its fit from an earlier run is passed over."""
    input:
        plan.raw_data,
        plan.passing_meshes,
        template=out("{study}/registration/template.nc"),
    output:
        out("{study}/registration/chunk_{chunk}.txt"),
    log:
        out("logs/{study}/register_{chunk}.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
    params:
        **plan.params("register", uses=["data"]),
        sources=plan.source_state,
        chunks=CHUNKS,
    script:
        "../scripts/register.py"


rule preshapes:
    """Read and check the data, and take away position and size."""
    input:
        plan.raw_data,
        plan.passing_meshes,
        registered=plan.registered,
    output:
        out("{study}/preshapes.nc"),
    log:
        out("logs/{study}/preshapes.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(20, base=1500),
    params:
        **plan.params("preshapes", uses=["data", "space"]),
        sources=plan.source_state,
    script:
        "../scripts/preshapes.py"
