outdir: run
seed: 1
walkers: 200
replicates: 1
batch_size: 1000
estimators:
- ecf
- mle
- mle_two_starts
grids:
  geometric:
    L:
    - 3
    - 4
    p: 0.6
    q: 1/4
  zeta: null
  staged:
    L: 3
    p: 0.6
    mean_wait: 0.3
    shape: 2
    memory: 0.4
    estimators:
    - robust
points:
- L: 2
  p: 0.5
  s: 2.5
two_starts:
  walkers: 200
fit:
  L:
  - 1
  - 8
  p:
  - 0
  - 1
  effects: []
  ecf:
    threshold: 4
    max_modes: 1024
    population: 20
    generations: 30
    mutation: 0.6
    crossover: 0.9
    tolerance: 0.5
theory:
  phase:
    L:
      from: 2
      to: 20
      step: 1
    p:
      from: 0.2
      to: 1
      step: 0.005
  volume:
    L:
      from: 2
      to: 20
      step: 1
    p:
      from: 0.3
      to: 0.8
      step: 0.0125
    q:
      from: 1
      to: 1e-3
      factor: 10^-0.2
irregular:
  L: 6
  irregularity:
  - 0
  - 0.1
  - 0.2
  - 0.4
  - 0.6
  - 0.8
  - 1
  trees: 12
  walkers: 1e5
  q: 1/4
imperfect:
  walkers: 5000
  repeats: 3
datasets:
  cell:
    files:
    - times.csv
    dt: 0.05
    waiting: exponential
    L:
    - 1
    - 8
  delayed:
    files:
    - times.csv
    dt: 0.05
    waiting: exponential
    L:
    - 1
    - 8
    effects:
    - delay
    robust: false
  study:
    files:
    - cells.csv
    dt: 0.05
    waiting: exponential
    L:
    - 2
    - 6
    by:
    - condition
    - cell
    share: L
    compare: condition
  arbor:
    files:
    - cells.csv
    dt: 0.05
    where:
      cell: c1
    arbor: true
morphologies: {}
