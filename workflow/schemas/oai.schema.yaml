description: Where the Osteoarthritis Initiative data lie, and how the groups HH, HD and DD are selected.
type: object
additionalProperties: false
properties:
  tables:
    description: >-
      The folder with the Kellgren-Lawrence tables: kxr_sq_bu00.txt, kxr_sq_bu01.txt, ... or
      oai_kxrsemiquant01.txt.
    type: string
    minLength: 1
  meshes:
    description: >-
      The path of one knee's mesh at one visit, with the fields {id}; {side} (left, right), {SIDE}
      (LEFT, RIGHT), {side_letter} (L, R) or {side_code} (2, 1); and {visit} (V00, V01, V03, ...) or {month}
      (0, 12, 24, ...).
    type: string
    minLength: 1
  group_size:
    description: The knees drawn for each group. A group with fewer eligible people takes them all, with a warning.
    type: integer
    minimum: 1
    default: 22
  exclude:
    description: People (ID) or single knees (ID/left, ID/right) to leave out.
    type: array
    items:
      type: [string, integer]
    default: []
  mirror_left:
    description: Mirror the meshes of left knees. Turn it off if they are mirrored already.
    type: boolean
    default: true
  months:
    description: The visits to use, in months. A knee needs a mesh at each of them.
    type: array
    items:
      enum: [0, 12, 24, 36, 48, 72, 96]
      type: integer
    minItems: 2
    uniqueItems: true
    expected: a list of two or more different months among 0, 12, 24, 36, 48, 72 and 96
    default: [0, 12, 24, 36, 48, 72, 96]
  min_meshes:
    description: The visits at which a knee needs a mesh. Empty means every visit in `months`.
    type: [integer, "null"]
    minimum: 2
    default: null
  baseline_grade:
    description: A knee needs a grade at the first visit in `months`.
    type: boolean
    default: true
  min_grades:
    description: The visits at which a knee needs a grade. The group rules apply to the grades that it has.
    type: integer
    minimum: 1
    maximum: 7
    default: 4
  healthy_max_grade:
    description: HH has at most this grade at every visit.
    type: integer
    minimum: 0
    maximum: 4
    default: 0
  min_increase:
    description: HD has a last grade at least this much above its first.
    type: integer
    minimum: 1
    maximum: 4
    default: 3
  diseased_min_grade:
    description: DD has at least this grade at every visit.
    type: integer
    minimum: 0
    maximum: 4
    default: 3
  order:
    description: The groups, in the order in which they are filled. Each person is used once.
    type: array
    items:
      enum: [DD, HD, HH]
    minItems: 1
    uniqueItems: true
    expected: a list of one or more different groups among DD, HD and HH
    default: [DD, HD, HH]
  projects:
    description: Which reading project's grade counts. Project 42 counts as 37.
    type: object
    additionalProperties: false
    default: {}
    properties:
      early:
        description: The project used up to and including `last_early_month`.
        type: integer
        default: 15
      late:
        description: The project used after `last_early_month`.
        type: integer
        default: 37
      last_early_month:
        description: The last month that takes its grade from the early project.
        type: integer
        minimum: 0
        default: 48
      fall_back:
        description: Where a visit has no grade from its own project, take the other project's.
        type: boolean
        default: false
