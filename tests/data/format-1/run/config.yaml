outdir: results
walkers: 2000
two_starts: {walkers: 1000}
batch_size: 2
grids:
  geometric: {L: [4, 6], p: [0.5, 0.6], q: 1/4}
  zeta: {L: 4, p: 0.6, s: 1.8}
