description: >-
  The studies of `snakemake calibration`, on synthetic cohorts whose truth is known. They draw from the top-level
  seed. An effect is the root mean square of a planted displacement over all vertices, in millimetres.
type: object
additionalProperties: false
properties:
  subjects:
    description: The subjects of each group.
    type: integer
    minimum: 5
    default: 22
  vertices:
    description: The vertices of the stand-in femur.
    type: integer
    minimum: 50
    default: 200
  permutations:
    description: The shuffles of each test.
    type: integer
    minimum: 19
    default: 199
  alpha:
    description: The level at which a test rejects.
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.05
  level:
    description: How often Hotelling's test rejects when the groups do not differ.
    type: object
    additionalProperties: false
    default: {}
    properties:
      cohorts:
        description: The cohorts drawn.
        type: integer
        minimum: 1
        default: 500
      vertices:
        description: The vertices of the stand-in femur in this study, whose exact tests are the dearest.
        type: integer
        minimum: 50
        default: 50
  power:
    description: How often Hotelling's test finds a planted difference.
    type: object
    additionalProperties: false
    default: {}
    properties:
      cohorts:
        description: The cohorts drawn for each effect.
        type: integer
        minimum: 1
        default: 100
      effects:
        description: The sizes of the difference, which is the same at every visit.
        type: array
        items: {type: number, minimum: 0}
        minItems: 1
        uniqueItems: true
        default: [0.1, 0.2, 0.3, 0.4, 0.6, 0.8]
      methods:
        description: The methods of the test. `exact` takes far longer.
        type: array
        items: {enum: [exact, tangent]}
        minItems: 1
        uniqueItems: true
        default: [tangent]
  recovery:
    description: How near the mean trends come to the planted ones.
    type: object
    additionalProperties: false
    default: {}
    properties:
      cohorts:
        description: The cohorts drawn for each group and size.
        type: integer
        minimum: 2
        default: 10
      subjects:
        description: The sizes of a group.
        type: array
        items: {type: integer, minimum: 2}
        minItems: 1
        uniqueItems: true
        default: [5, 10, 22, 50, 100, 200]
  aspects:
    description: Whether the tests of baseline and change tell the two apart.
    type: object
    additionalProperties: false
    default: {}
    properties:
      cohorts:
        description: The cohorts drawn for each of the two differences.
        type: integer
        minimum: 1
        default: 300
      baseline:
        description: The effect that one group has at every visit.
        type: number
        minimum: 0
        default: 0.5
      change:
        description: The effect that grows in one group, from nothing at the first visit to this at the last.
        type: number
        minimum: 0
        default: 0.2
  maps:
    description: The family-wise error of the map, and where its peak lies.
    type: object
    additionalProperties: false
    default: {}
    properties:
      null_cohorts:
        description: The cohorts of two healthy groups.
        type: integer
        minimum: 1
        default: 500
      cohorts:
        description: The cohorts that compare a healthy group with each diseased one.
        type: integer
        minimum: 1
        default: 100
  bands:
    description: How often a 95% band holds the true trend.
    type: object
    additionalProperties: false
    default: {}
    properties:
      cohorts:
        description: The cohorts drawn from each population.
        type: integer
        minimum: 1
        default: 500
      draws:
        description: The bootstrap samples of each band.
        type: integer
        minimum: 20
        default: 1000
  covariates:
    description: Tests of two groups that differ in age.
    type: object
    additionalProperties: false
    default: {}
    properties:
      cohorts:
        description: The cohorts drawn with a group effect, and again without.
        type: integer
        minimum: 1
        default: 300
      age_gap:
        description: The years between the groups' mean ages.
        type: number
        minimum: 0
        default: 8
      age_sd:
        description: The standard deviation of age within a group, in years.
        type: number
        exclusiveMinimum: 0
        default: 7
      per_year:
        description: The effect of one year of age.
        type: number
        minimum: 0
        default: 0.1
      group:
        description: The group effect, where there is one.
        type: number
        minimum: 0
        default: 0.5
  prediction:
    description: The predictor against three simpler rules.
    type: object
    additionalProperties: false
    default: {}
    properties:
      cohorts:
        description: The cohorts drawn from each model.
        type: integer
        minimum: 1
        default: 20
      visits:
        description: How many first visits are known. The stand-in has seven.
        type: array
        items: {type: integer, minimum: 1, maximum: 6}
        minItems: 1
        uniqueItems: true
        default: [1, 2, 4]
