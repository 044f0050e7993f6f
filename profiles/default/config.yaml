rerun-incomplete: true  # a killed run resumes
nolock: true            # see shapetrend.pipeline.lock
scheduler: greedy       # the default solves an integer program for every job
