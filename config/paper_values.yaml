# What the paper reports. Numbers are quoted, since their last digit sets the tolerance.
# docs/paper.md explains the verdicts. `inferred` marks a claim that rests on a setting the paper does not give.
claims:
  - {claim: subjects, study: rats, quantity: count, of: subjects, paper: "18"}
  - {claim: landmarks, study: rats, quantity: count, of: landmarks, paper: "8"}
  - {claim: R² of one geodesic through all shapes, study: rats, quantity: pooled_r2, paper: "0.794", inferred: true}
  - {claim: distance between the L² and Sasaki means, study: rats, quantity: metric_gap, paper: "1e-4", inferred: true}
  # The paper calls means that lie 1e-4 apart indistinguishable.
  - {study: rats, quantity: discretisation, paper: no improvement, below: 1.0e-4, inferred: true}

  - {quantity: errors, distribution: m2, metric: l2, inferred: true,
     paper: {mean: "0.0269", median: "0.0259", low: "0.0250", high: "0.0288"}}
  - {quantity: errors, distribution: m2, metric: sasaki, inferred: true,
     paper: {mean: "0.0323", median: "0.0304", low: "0.0297", high: "0.0348"}}
  - {quantity: errors, distribution: sasaki, metric: l2, inferred: true,
     paper: {mean: "0.0253", median: "0.0234", low: "0.0231", high: "0.0275"}}
  - {quantity: errors, distribution: sasaki, metric: sasaki, inferred: true,
     paper: {mean: "0.0253", median: "0.0234", low: "0.0230", high: "0.0277"}}
  - {quantity: falling_error, paper: decreasing, inferred: true}
  # A quarter is our reading of "slightly".
  - {quantity: other_measures, paper: slight, below: 0.25, inferred: true}
  - {quantity: nearer_path, paper: L² is nearer, inferred: true}
  - {quantity: running_times, paper: alike}

  - {claim: subjects, study: femur, quantity: count, of: subjects, paper: "66"}
  - {claim: vertices, study: femur, quantity: count, of: landmarks, paper: "8988"}
  - {study: femur, quantity: r2, group: HH, paper: {median: "0.40", low: "0.33", high: "0.46"}}
  - {study: femur, quantity: r2, group: DD, paper: {median: "0.55", low: "0.48", high: "0.63"}}
  - {study: femur, quantity: r2, group: HD, paper: {median: "0.51", low: "0.40", high: "0.72"}}
  - {study: femur, quantity: test, groups: [HH, DD], permutations: 1000, paper: {t2: "0.0012", p: "0"}}
  - {study: femur, quantity: test, groups: [DD, HD], permutations: 1000, paper: {t2: "0.000703", p: "0.011"}}
  - {study: femur, quantity: test, groups: [HH, HD], permutations: 1000, paper: {t2: "0.000591", p: "0.033"}}
  - {study: femur, quantity: discretisation, paper: no improvement, below: 1.0e-4}
