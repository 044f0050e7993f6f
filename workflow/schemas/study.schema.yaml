description: One longitudinal study.
type: object
additionalProperties: false
properties:
  title:
    description: The heading of the report. The default is the study's name.
    type: string
  description:
    description: A paragraph under the heading.
    type: string
  data:
    $ref: data.schema.yaml
  space:
    description: Kendall's shape space for landmarks and meshes, or the sphere for directions and places.
    type: string
    default: kendall
  time:
    description: How times are mapped to the interval from 0 to 1, on which trends are compared.
    type: object
    additionalProperties: false
    default: {}
    properties:
      origin:
        description: >-
          Applied first. `first_visit` counts from each subject's own first visit. `auto` does so for dates and
          takes numbers as given.
        enum: [auto, as_given, first_visit]
        default: auto
      scale:
        description: "`log` needs positive times. `visit` is the rank among the study's distinct times."
        enum: [linear, log, visit]
        default: linear
      window:
        description: >-
          The times that become 0 and 1: the study's first and last, each subject's own, or `[from, to]` counted
          from the origin. Visits outside the window are still fitted.
        expected: study, subject or [from, to]
        anyOf:
          - enum: [study, subject]
          - {type: array, minItems: 2, maxItems: 2, items: {type: [number, string]}}
        default: study
  solver:
    description: The optimiser of the subjects' trends. Both reach the same fit; the paper uses trust regions.
    enum: [batched, trust-regions]
    default: batched
  metrics:
    description: The metrics, `l2` or `sasaki`, of the mean trends, bands and covariate models.
    type: array
    items: {type: string}
    minItems: 1
    uniqueItems: true
    default: [l2]
  l2:
    description: The discretisation of the L² metric.
    type: object
    additionalProperties: false
    default: {}
    properties:
      steps:
        description: The steps n of a discrete path between two trends.
        type: integer
        minimum: 1
        maximum: 64
        default: 2
      nodes:
        description: The Gauss-Legendre nodes of the integral over time.
        type: integer
        minimum: 2
        maximum: 32
        default: 5
  test:
    description: Hotelling's test of every pair of groups. `false` turns it off.
    type: [object, boolean]
    additionalProperties: false
    default: {}
    properties:
      permutations:
        description: The shuffles of whole subjects. The smallest possible p is 1 / (permutations + 1).
        type: integer
        minimum: 1
        maximum: 10000000
        default: 1000
      metrics:
        description: The metrics to test under. An exact Sasaki test is slow.
        type: array
        items: {type: string}
        minItems: 1
        uniqueItems: true
        default: [l2]
      covariance:
        description: How a singular covariance is inverted, `ridge` or `pinv`.
        type: array
        items: {enum: [ridge, pinv]}
        minItems: 1
        uniqueItems: true
        default: [ridge]
      method:
        description: >-
          `exact` estimates both means anew for each permutation. `tangent` permutes the logs at the pooled mean,
          and suits thousands of subjects.
        enum: [exact, tangent]
        default: exact
      min_group:
        description: The subjects that a group needs to be tested.
        type: integer
        minimum: 2
        default: 5
      parts:
        description: Also test the baseline and the change over time apart.
        type: boolean
        default: true
      map:
        description: Also test each landmark, with the family-wise error held.
        type: boolean
        default: true
  bands:
    description: A simultaneous confidence band for each mean trend. `false` turns it off.
    type: [object, boolean]
    additionalProperties: false
    default: {}
    properties:
      level:
        description: The confidence level.
        type: number
        exclusiveMinimum: 0
        exclusiveMaximum: 1
        default: 0.95
      draws:
        description: The bootstrap samples of subjects.
        type: integer
        minimum: 20
        maximum: 100000
        default: 1000
      min_group:
        description: The subjects that a group needs for a band.
        type: integer
        minimum: 5
        default: 8
  covariates:
    description: A linear model of the trends on properties of the subjects.
    type: object
    additionalProperties: false
    required: [formula]
    properties:
      formula:
        description: >-
          Columns of the data and `group`, as in `group + age * sex`. `C(site)` reads numbers as categories, and
          backticks quote a name with spaces.
        type: string
        minLength: 1
      permutations:
        description: The shuffles of each term's test.
        type: integer
        minimum: 1
        maximum: 10000000
        default: 1000
  prediction:
    description: Predict new subjects' shapes, as `shapetrend predict` does.
    type: object
    additionalProperties: false
    required: [visits, at]
    properties:
      visits:
        description: A file of the new subjects' visits, written like the study's data.
        type: string
        minLength: 1
      subjects:
        description: The table of subjects for that file, as `data.subjects`.
        type: string
        minLength: 1
      at:
        description: The times to predict at, written like the data's, or as ISO dates.
        type: array
        items: {type: [number, string]}
        minItems: 1
        maxItems: 1000
      group:
        description: The new subjects' group, if the study has several and the file names none.
        type: string
  export:
    description: The mean shapes that are written as tables and meshes.
    type: object
    additionalProperties: false
    default: {}
    properties:
      times:
        description: >-
          The times of the exported shapes, from the origin and at most a window's length outside the window; under
          `window: subject`, shares of the series from 0 to 1.
          The default is both ends of the window.
        type: array
        items: {type: [number, string]}
        minItems: 1
        maxItems: 1000
  sensitivity:
    description: Repeat parts of the analysis under other settings, to see whether they matter.
    type: object
    additionalProperties: false
    default: {}
    properties:
      time_scales:
        description: The time scales to compare R² under.
        type: array
        items: {enum: [linear, log, visit]}
        uniqueItems: true
        default: []
      steps:
        description: The values of `l2.steps` to compare the mean trends under.
        type: array
        items: {type: integer, minimum: 1, maximum: 64}
        uniqueItems: true
        default: []
  figures:
    description: Choices that change only the figures.
    type: object
    additionalProperties: false
    default: {}
    properties:
      zoom:
        description: The landmark that is enlarged. The default is the first.
        type: [string, integer]
      groups:
        description: The order of groups in figures. Those not listed follow by name.
        type: array
        items: {type: [string, integer]}
        default: []
      views:
        description: The cameras for 3D shapes, each an azimuth and an elevation in degrees.
        type: array
        items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}
        minItems: 1
        maxItems: 4
        default: [[-90, 0], [-90, 90]]
