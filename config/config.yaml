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
  ecf:                # the paper's Fourier fit; it gives none of these values
    threshold: 4      # a mode counts above threshold/√N, which noise passes with the chance exp(−threshold²)
    max_modes: 1024   # enough for the paper's grid; beyond it, as with heavy tails, the modes are thinned
    population: 20    # about 7 for each parameter; a poor minimum is retried with 4 and 16 times as many
    generations: 30   # at most, since evolution only has to find the valley
    mutation: 0.6     # the weight of differences, varied by ±50% so that steps do not repeat
    crossover: 0.9    # high, because the parameters must move together along the ridge
    tolerance: 0.5    # stop when half the population is this close to the best R², which is R²'s own noise
    polish: true      # false is evolution alone, as in the paper, with no local descent and no retry

theory:               # the axes of the phase diagrams
  phase:
    L: {from: 2, to: 20, step: 1}
    p: {from: 0.2, to: 1, step: 0.005}
  volume:
    L: {from: 2, to: 20, step: 1}
    p: {from: 0.3, to: 0.8, step: 0.0125}
    q: {from: 1, to: 1e-3, factor: 10^-0.2}

irregular:            # generated binary trees with 2^L tips
  L: 6
  irregularity: [0, 0.1, 0.2, 0.4, 0.6, 0.8, 1]   # at 0 each fork splits its tips evenly, at 1 at random
  trees: 12           # for each irregularity
  walkers: 1e5
  q: 1/4

# `walkers` and `repeats` are for the figure wrong_answers, and `trap_levels` for hidden_traps.
imperfect: {walkers: 5000, repeats: 3, trap_levels: [1, 2, 3, 4, 5, 6, 7]}

datasets: {}
morphologies: {}
