description: The synthetic cohort that stands in for the Osteoarthritis Initiative data. Lengths are millimetres.
type: object
additionalProperties: false
properties:
  subjects:
    description: The people who can be selected for each of the groups HH, HD and DD.
    type: integer
    minimum: 1
    default: 22
  vertices:
    description: The vertices of the generated femur. A template keeps its own.
    type: integer
    minimum: 50
    default: 8988
  template:
    description: >-
      A mesh of a right distal femur to use instead of the generated one, in any unit, with x medial,
      y posterior and z proximal.
    type: string
    minLength: 1
  baseline_sd:
    description: The root mean square distance of a subject's vertices from the group's, at baseline.
    type: number
    minimum: 0
    default: 1.0
  change_sd:
    description: The root mean square of a subject's own change over the 96 months.
    type: number
    minimum: 0
    default: 0.3
  noise_sd:
    description: The root mean square of the smooth error of one visit, about half an MR voxel.
    type: number
    minimum: 0
    default: 0.2
  ageing:
    description: The widening of the condyles on each side over the 96 months, in every group.
    type: number
    minimum: 0
    default: 0.3
  ridge_per_grade:
    description: The height that the ridge on the medial condyle's rim gains with each Kellgren-Lawrence grade.
    type: number
    minimum: 0
    default: 1.0
