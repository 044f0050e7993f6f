# Synthetic data. Only the trajectories of these studies are kept.
seed: 3
chunks: 1
studies:
  plain:
    data: {path: visits.csv, columns: {group: light}, synthetic: true}
    test: false
  no_group:
    data: {path: visits.csv, columns: {group: light}, synthetic: true, size_as: covariate}
    test: false
    trajectories: {formula: "poly(mass, 2) + C(tray) + scale(water) + log_size"}
  prepared:
    data: {path: gaps.csv, columns: {group: light}, synthetic: true, missing: estimate, curves: [[right, shoulder, tip]], slide: true}
    time: {scale: log}
    test: false
    trajectories: {knots: [3, 6]}
