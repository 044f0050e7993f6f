description: The paper's simulations on the sphere. They draw from the top-level seed. Angles are degrees.
type: object
additionalProperties: false
properties:
  length:
    description: >-
      The length of the true geodesic. The paper does not give it; a quarter of a great circle is inferred from
      the errors that it reports.
    type: number
    minimum: 0
    maximum: 120
    default: 90
  sigma:
    description: The standard deviation of each tangent coordinate in both distributions. The paper's is π/12.
    type: number
    exclusiveMinimum: 0
    maximum: 20
    default: 15
  repeated:
    description: The first study, which estimates the mean again and again from samples of one size.
    type: object
    additionalProperties: false
    default: {}
    properties:
      draws:
        description: The samples drawn from each distribution.
        type: integer
        minimum: 3
        default: 100
      geodesics:
        description: The geodesics in a sample.
        type: integer
        minimum: 2
        default: 25
  growing:
    description: The second study, which estimates the mean from ever larger samples.
    type: object
    additionalProperties: false
    default: {}
    properties:
      draws:
        description: The samples of each size drawn from each distribution.
        type: integer
        minimum: 2
        default: 10
      geodesics:
        description: The sizes of the samples.
        type: array
        items: {type: integer, minimum: 2}
        minItems: 1
        uniqueItems: true
        default: [5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100]
  path:
    description: The figure of the shortest paths between two geodesics.
    type: object
    additionalProperties: false
    default: {}
    properties:
      between:
        description: The two geodesics, each as the latitude and longitude of its start and then of its end.
        type: array
        items: {type: array, items: {type: number}, minItems: 4, maxItems: 4}
        minItems: 2
        maxItems: 2
        default: [[-15, -40, 55, -65], [-25, 20, 45, 65]]
      steps:
        description: The steps of each path.
        type: integer
        minimum: 2
        default: 8
  tolerance:
    description: The step, in radians, below which the solvers stop.
    type: number
    minimum: 1.0e-11
    maximum: 1.0e-4
    default: 1.0e-7
