# Synthetic data. Every step that the trajectories added is on.
seed: 3
chunks: 1
studies:
  whole:
    data: {path: visits.csv, columns: {group: light}, synthetic: true, outline: true, units: mm, groups: [shade, sun]}
    test: {permutations: 19, method: tangent}
    bands: {draws: 20, min_group: 5}
    covariates: {formula: group + mass, permutations: 19}
    trajectories: {formula: group * mass + site + water, knots: auto, permutations: 19, min_group: 4, map: true}
    prediction: {visits: new.csv, at: [6, 9], model: trajectories}
    export: {times: [2, 8]}
