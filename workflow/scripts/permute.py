from shapetrend.data import store
from shapetrend.pipeline.job import job, progress
from shapetrend.study.comparisons import permute, shuffles

with job(snakemake) as params:
    linear = store.open_stored(snakemake.input.linear)
    chunk, share = int(snakemake.wildcards.chunk), shuffles(linear, params.settings) // params.chunks
    with progress(share, f"{snakemake.wildcards.study}: permutations", row=chunk) as advance:
        permuted = permute(linear, params.settings, params.seed, chunk, params.chunks, advance)
    store.save(permuted, snakemake.output[0], params.settings, params.seed)
