# Made in this folder by commit 2ce6549: treefpt run sweep datasets --cores 1 --configfile config.yaml
# times.csv: treefpt simulate --L 4 --p 0.6 --mean-wait 0.3 --effect delay=0.4 --dt 0.05 --start leaf --start 1 --walkers 300 --out times.csv
# cells.csv: the same without the delay and with 100 walkers, for --seed 1 to 4, with the columns condition and cell added.
# Its logs, markers, pictures and web pages are left out.
outdir: run
walkers: 200
two_starts: {walkers: 200}
estimators: [ecf, mle, mle_two_starts]
grids:
  geometric: {L: [3, 4], p: 0.6, q: 1/4}
  zeta: null
  staged: {L: 3, p: 0.6, mean_wait: 0.3, shape: 2, memory: 0.4, estimators: [robust]}
points:
  - {L: 2, p: 0.5, s: 2.5}
fit: {L: [1, 8]}
datasets:
  cell: {files: [times.csv], dt: 0.05, waiting: exponential, L: [1, 8]}
  delayed: {files: [times.csv], dt: 0.05, waiting: exponential, L: [1, 8], effects: [delay], robust: false}
  study:
    {files: [cells.csv], dt: 0.05, waiting: exponential, L: [2, 6], by: [condition, cell], share: L, compare: condition}
  arbor: {files: [cells.csv], dt: 0.05, where: {cell: c1}, arbor: true}
