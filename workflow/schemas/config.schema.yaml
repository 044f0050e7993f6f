$schema: https://json-schema.org/draft/2020-12/schema
description: What to build. A config that names no studies, simulations or calibration builds the paper.
type: object
additionalProperties: false
properties:
  studies:
    description: The studies, by name. Each gets a folder of that name.
    type: object
    default: {}
    additionalProperties:
      $ref: study.schema.yaml
  simulations:
    $ref: simulations.schema.yaml
  calibration:
    $ref: calibration.schema.yaml
    default: {}
  reproduction:
    description: A file of published values to compare the results with, as `config/paper_values.yaml`.
    type: string
  seed:
    description: The seed of every random draw.
    type: integer
    minimum: 0
    maximum: 2147483647
    default: 0
  chunks:
    description: The jobs that subjects, permutations and draws are spread over. No result depends on it.
    type: integer
    minimum: 1
    maximum: 1000
    default: 2
  out:
    description: The folder for results, relative to the working folder. `--out` sets it.
    type: string
    minLength: 1
    default: results
  report:
    description: Whether to run the notebooks, which make the figures and pages. `--no-report` turns it off.
    type: boolean
    default: true
