# The same rules on a small grid, with a tenth of the walkers.
outdir: results/quick
walkers: 1e5
batch_size: 50

grids:
  geometric:
    L: [5, 8, 11, 14, 17, 20]
    p: [0.4, 0.45, 0.5, 0.55, 0.6]
    q: [2^-1, 2^-4, 2^-7]
  zeta:
    L: [5, 7]
    p: [0.5, 0.6]
    s: [1.8, 3.5]
two_starts: {walkers: 2e4}

theory:
  phase:
    p: {step: 0.02}
  volume:
    p: {step: 0.025}
    q: {factor: 10^-0.5}

irregular:
  L: 5
  irregularity: [0, 0.4, 1]
  trees: 3

imperfect: {repeats: 1, trap_levels: [1, 4]}
