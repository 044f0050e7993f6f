# The paper's experiments. docs/configuration.md explains every key.
seed: 0

studies:
  rats:
    title: Growth of rat skulls
    description: >-
      Vilmann's X-ray measurements of rat braincases at eight ages from 7 to 150 days (Bookstein 1991), from the R
      package shapes. The paper does not give its time scale: equal spacing of the ages is inferred from its R².
    data:
      source: rats
      time_unit: days
      outline: true
    time:
      scale: visit  # inferred: the paper's R² of 0.794 needs the eight ages spaced equally
    solver: trust-regions
    metrics: [l2, sasaki]
    test: false
    sensitivity:
      time_scales: [linear, log, visit]
      steps: [1, 2, 4, 8]

  femur:
    title: Distal femurs in osteoarthritis
    description: >-
      Knees over eight years, by Kellgren-Lawrence grade: healthy throughout (HH), from healthy to diseased (HD), and
      diseased throughout (DD).
    data:
      source: synthetic_oai  # the paper's meshes are not public; docs/oai.md shows how to use your own
      stand_in: {keep_meshes: false}  # 350 MB that preshapes.nc holds again
      units: mm
      time_unit: months
    time:
      window: subject
    solver: trust-regions
    metrics: [l2, sasaki]
    test:
      permutations: 1000
      covariance: [ridge, pinv]
    sensitivity:
      steps: [1, 2, 4, 8]
    figures:
      groups: [HH, HD, DD]
      views: [[50, -20], [90, -90]]

simulations: {}

reproduction: paper_values.yaml
