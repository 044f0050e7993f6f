description: Where a study's data lie and how to read them. Give one of `path`, `url` and `source`.
type: object
additionalProperties: false
properties:
  path:
    description: A table of landmarks, a manifest with a file a visit, or a TPS, NTS or Morphologika file.
    type: string
    minLength: 1
  url:
    description: The address of such a file. It is downloaded once and checked against `sha256`.
    type: string
    pattern: "^(https?|ftp)://."
    expected: an address that starts with https://, http:// or ftp://
  sha256:
    description: The SHA-256 checksum of the file at `url`.
    type: string
    pattern: "^[0-9a-fA-F]{64}$"
    expected: 64 hexadecimal digits in quotes, as `sha256sum FILE` prints them
  source:
    description: A built-in source of data.
    enum: [rats, oai, synthetic_oai]
  oai:
    $ref: oai.schema.yaml
    default: {}
  stand_in:
    $ref: stand_in.schema.yaml
    default: {}
  columns:
    description: The headers of your columns, where they differ from ours. Letter case is ignored.
    type: object
    additionalProperties: false
    default: {}
    properties:
      subject:
        description: Who or what was measured repeatedly.
        type: string
      group:
        description: The subject's group. `null` ignores a column named group.
        type: [string, "null"]
      time:
        description: A number or a date.
        type: string
      landmark:
        description: The landmark's name or number, in a table with a row a landmark.
        type: string
      specimen:
        description: The name of one observation. It tells replicates apart and joins the table of subjects.
        type: [string, "null"]
      file:
        description: The visit's file, in a manifest. A relative path starts at the manifest.
        type: string
      x:
        description: The first coordinate.
        type: string
      "y":
        description: The second coordinate.
        type: string
      z:
        description: The third coordinate. `null` ignores a column named z.
        type: [string, "null"]
      lat:
        description: The latitude in degrees north, on the sphere.
        type: string
      lon:
        description: The longitude in degrees east, on the sphere.
        type: string
  subjects:
    description: >-
      A table with the subject, time, group and covariates of each specimen, joined by specimen name.
      Beside a table that has subjects and times, it may have a row a subject instead.
    type: string
    minLength: 1
  mirrored:
    description: What to do with mirror images of the majority, such as left sides among right ones.
    enum: [error, flip, keep]
    default: error
  missing:
    description: What to do with missing landmarks. `drop_landmark` drops them from every observation.
    enum: [error, drop_observation, drop_landmark]
    default: error
  missing_codes:
    description: >-
      A landmark with one of these numbers in every coordinate is missing. By default they are 9999, -9999
      and, in a file with no other negative coordinate, -1.
    type: array
    items:
      type: number
    expected: a list of numbers, as in [-1], or [] for none
  synthetic:
    description: Label every result as made from synthetic data.
    type: boolean
    default: false
  outline:
    description: >-
      How figures join the landmarks. `true` is the closed polygon through all of them in order, and each
      list of names is one line. By default a Morphologika file's wireframe is used.
    type: [boolean, array]
    items:
      type: [array, string, integer]
      minItems: 2
      items:
        type: [string, integer]
      expected: a list of two or more landmark names
    expected: true, false or lists of landmark names, as in [[1, 2, 3, 1], [4, 5]]
  encoding:
    description: The encoding of text files that are neither Unicode nor Western European, such as cp1251.
    type: string
    minLength: 1
  decimal:
    description: The decimal mark, for tables in which a number such as 1,234 could be read in two ways.
    enum: [".", ","]
    expected: "'.' or ',' in quotes"
  date_format:
    description: >-
      How dates are written, in the codes of strftime, such as "%d/%m/%Y"; or `serial` for a spreadsheet's
      day numbers.
    type: string
    pattern: "%|^serial$"
    expected: a format in quotes such as "%d/%m/%Y", or serial
  sheet:
    description: The name, or the number from 1, of the sheet in a workbook that has several.
    type: [string, integer]
  curves:
    description: Append the curve points of a TPS file as fixed landmarks. They do not slide.
    type: boolean
    default: false
  dimensions:
    description: The coordinates a landmark, for NTS files without DIM= and for RawCoord columns.
    type: integer
    enum: [2, 3]
