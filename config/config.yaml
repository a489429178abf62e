# The paper's sweep. Your own file (--configfile mine.yaml) is merged over this one.
# docs/config.md describes every key. Numbers may be typed as 1e6, 1/16 or 2^-3.5.
outdir: results/paper
seed: 1
walkers: 1e6
replicates: 1
batch_size: 1000
estimators: [ecf, mle, mle_two_starts, moments_two_starts]
variants: {}
plugins: []

grids:
  geometric:
    L: {from: 5, to: 20, step: 1}
    p: {from: 0.40, to: 0.60, step: 0.01}
    q: {from: 1, to: 2^-10, factor: 2^-0.5}
  zeta:
    L: [5, 7, 10]
    p: [0.4, 0.5, 0.6]
    s: [1.5, 1.8, 2.5, 3.5]
points: []
two_starts: {walkers: 1e5}

fit:
  L: [1, 40]
  p: [0, 1]
  effects: []
  ecf:
    threshold: 4
    max_modes: 1024
    population: 20
    generations: 30
    mutation: 0.6
    crossover: 0.9
    tolerance: 0.5
    polish: true

theory:
  phase:
    L: {from: 2, to: 20, step: 1}
    p: {from: 0.2, to: 1, step: 0.005}
  volume:
    L: {from: 2, to: 20, step: 1}
    p: {from: 0.3, to: 0.8, step: 0.0125}
    q: {from: 1, to: 1e-3, factor: 10^-0.2}

irregular:
  L: 6
  irregularity: [0, 0.1, 0.2, 0.4, 0.6, 0.8, 1]
  trees: 12
  walkers: 1e5
  q: 1/4

imperfect: {walkers: 5000, repeats: 3, trap_levels: [1, 2, 3, 4, 5, 6, 7]}

datasets: {}
morphologies: {}
