$schema: https://json-schema.org/draft/2020-12/schema
description: >
  The keys and shapes of the merged config. Numbers may be text, such as 1/16, so their ranges are checked
  where they are parsed, in treefpt.sweep.config. That also checks the names of a grid's axes, which the library declares.
  The options of a data set are checked by its rule.

$defs:
  number: {type: [number, string]}
  text: {type: string, minLength: 1}
  bounds:
    type: [number, string, array]
    items: {$ref: "#/$defs/number"}
  axis:
    type: [number, string, array, object]
    items: {$ref: "#/$defs/number"}
    minItems: 1
    required: [from, to]
    additionalProperties: false
    properties:
      from: {$ref: "#/$defs/number"}
      to: {$ref: "#/$defs/number"}
      step: {$ref: "#/$defs/number"}
      factor: {$ref: "#/$defs/number"}
  estimators: {type: [string, array], items: {$ref: "#/$defs/text"}, minItems: 1}
  grid:
    additionalProperties: {$ref: "#/$defs/axis"}
    properties:
      estimators: {$ref: "#/$defs/estimators"}
      waiting: {$ref: "#/$defs/text"}
  variant:
    type: [object, "null"]
    required: [estimator]
    additionalProperties: false
    properties:
      estimator: {$ref: "#/$defs/text"}
      waiting: {$ref: "#/$defs/text"}
      L: {$ref: "#/$defs/bounds"}
      p: {$ref: "#/$defs/bounds"}
      effects: {type: [object, array, string]}
      ecf: {type: object}
  dataset:
    type: [object, "null"]
    required: [files]
    properties:
      files: {type: [string, array], items: {$ref: "#/$defs/text"}, minItems: 1}
      json: {const: true, description: always written}
      plot: {const: true, description: always drawn}
  morphology:
    type: [string, object, "null"]
    required: [file]
    additionalProperties: false
    properties:
      file: {$ref: "#/$defs/text"}
      weights: {enum: [uniform, length, conductance]}
      diffusion: {$ref: "#/$defs/number"}
      bias: {$ref: "#/$defs/number"}
      types:
        type: array
        items: {anyOf: [{type: integer}, {enum: [undefined, axon, basal, apical, dendrite]}]}
      walkers: {$ref: "#/$defs/number"}
      q: {$ref: "#/$defs/number"}

type: object
required: [outdir, seed, walkers, replicates, batch_size, estimators, fit]
additionalProperties: false
properties:
  outdir: {$ref: "#/$defs/text"}
  seed: {$ref: "#/$defs/number"}
  walkers: {$ref: "#/$defs/number"}
  estimators: {$ref: "#/$defs/estimators"}
  variants:
    type: object
    additionalProperties: {$ref: "#/$defs/variant"}
  plugins: {type: [string, array], items: {$ref: "#/$defs/text"}}
  prune: {const: force}
  revision: {$ref: "#/$defs/number"}
  replicates: {$ref: "#/$defs/number"}
  batch_size: {$ref: "#/$defs/number"}
  grids:
    type: object
    additionalProperties: {type: [object, "null"], $ref: "#/$defs/grid"}
  points:
    type: array
    items: {type: object, $ref: "#/$defs/grid"}
  two_starts:
    type: object
    required: [walkers]
    additionalProperties: false
    properties:
      walkers: {$ref: "#/$defs/number"}
  fit:
    type: object
    required: [L, p, ecf]
    additionalProperties: false
    properties:
      L: {$ref: "#/$defs/bounds"}
      p: {$ref: "#/$defs/bounds"}
      effects: {type: [object, array, string]}
      ecf:
        type: object
        additionalProperties: false
        properties:
          threshold: {$ref: "#/$defs/number"}
          max_modes: {$ref: "#/$defs/number"}
          population: {$ref: "#/$defs/number"}
          generations: {$ref: "#/$defs/number"}
          mutation: {$ref: "#/$defs/number"}
          crossover: {$ref: "#/$defs/number"}
          tolerance: {$ref: "#/$defs/number"}
          polish: {type: boolean}
  theory:
    type: object
    required: [phase, volume]
    additionalProperties: false
    properties:
      phase:
        type: object
        required: [L, p]
        additionalProperties: false
        properties:
          L: {$ref: "#/$defs/axis"}
          p: {$ref: "#/$defs/axis"}
      volume:
        type: object
        required: [L, p, q]
        additionalProperties: false
        properties:
          L: {$ref: "#/$defs/axis"}
          p: {$ref: "#/$defs/axis"}
          q: {$ref: "#/$defs/axis"}
  irregular:
    type: object
    required: [L, irregularity, trees]
    additionalProperties: false
    properties:
      L: {$ref: "#/$defs/number"}
      irregularity: {$ref: "#/$defs/axis"}
      trees: {$ref: "#/$defs/number"}
      walkers: {$ref: "#/$defs/number"}
      q: {$ref: "#/$defs/number"}
  imperfect:
    type: object
    required: [walkers, repeats]
    additionalProperties: false
    properties:
      walkers: {$ref: "#/$defs/number"}
      repeats: {$ref: "#/$defs/number"}
      trap_levels: {type: array, items: {$ref: "#/$defs/number"}}
  datasets:
    type: object
    additionalProperties: {$ref: "#/$defs/dataset"}
  morphologies:
    type: [object, array]
    items: {$ref: "#/$defs/text"}
    additionalProperties: {$ref: "#/$defs/morphology"}
