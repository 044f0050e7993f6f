# A synthetic example: one leaf on each of 20 plants, in sun or shade, measured on four days.
# Run it with `shapetrend run study.yaml`, then open results/index.html.
# For your own study, change `path` and delete `synthetic`. Only `path` is required.
studies:
  leaves:                        # names the folder results/leaves
    data:
      path: visits.csv           # from this file; a table, a list of files, or TPS, NTS or Morphologika
      synthetic: true            # labels every result as made-up
      outline: true              # join the landmarks in order in figures
      # columns: {subject: plant, time: day, group: light}  # where your headers differ
      # subjects: subjects.csv   # subject, time and group of each specimen of a TPS file
      # mirrored: flip           # error | flip | keep: left sides among right ones
      # missing: drop_landmark   # error | drop_observation | drop_landmark
    space: kendall               # kendall (shapes) | sphere (lat, lon or x, y, z)
    time:
      scale: linear              # linear | log | visit
      window: study              # study | subject | [from, to]
      origin: auto               # auto | as_given | first_visit
    metrics: [l2]                # l2, sasaki
    test:                        # every pair of groups; `test: false` turns it off
      permutations: 1000
      method: exact              # exact | tangent (for thousands of subjects)
    # covariates: {formula: group + seed_mass}
    # export: {times: [7, 21, 35]}
