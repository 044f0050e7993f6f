from shapetrend.data import store
from shapetrend.pipeline.job import progress, running
from shapetrend.study.geodesic.comparisons import permute, shuffles
from shapetrend.study.results import unless_skipped

with running(snakemake) as job:
    linear = unless_skipped(store.open_stored(snakemake.input.linear))
    share = shuffles(linear, job.study) // job.chunks
    with progress(share, f"{snakemake.wildcards.study}: permutations", row=job.chunk) as advance:
        permuted = permute(linear, job.study, job.seed, job.chunk, job.chunks, advance)
    job.save(permuted, snakemake.output[0])
