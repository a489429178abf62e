outdir: results/sample
seed: 1
walkers: 2e3
replicates: 1
batch_size: 250
grids:
  geometric: {L: {from: 5, to: 6, step: 1}, p: [0.6], q: [1/4]}
  zeta: null
points:
  - {L: 4, p: 0.5, s: 1.1}
two_starts: {walkers: 2e3}
fit: {L: [1, 40], ecf: {threshold: 4}}
