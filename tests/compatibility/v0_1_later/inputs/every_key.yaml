# Every key that this release added to a config. It is read, and never run.
studies:
  table:
    space: form
    data:
      path: visits.csv
      missing: estimate
      max_missing: 0.4
      min_likelihood: 0.5
      coordinate_order: by_axis
      units: mm
      groups: [sun, 2]
      landmarks: [base, 2, 3]
      curves: [[1, 3..5, 2]]
      sliders: [[1, 2, 3]]
      surfaces: [6..9]
      resample: [20, 35]
      slide: procrustes
      size_as: covariate
    trajectories: {formula: group + sex, knots: [2, 4], permutations: 9, min_group: 3, map: false}
    prediction: {visits: new.csv, at: [1], model: geodesic}
  outlines:
    data: {path: visits.csv, curves: closed, resample: 20, slide: bending_energy, surfaces: true, size_as: time}
    trajectories: false
  knees:
    data:
      source: synthetic_oai
      stand_in: {keep_meshes: false}
      oai: {projects: {mix: false}}
    trajectories: {knots: 3}
calibration:
  curves: {cohorts: 10, power_cohorts: 10, landmarks: 10}
