# Made in this folder by commit 0f097ea: treefpt run sweep datasets --cores 1 --configfile config.yaml
# times.csv: treefpt simulate --L 3 --p 0.6 --q 1/4 --start leaf --start 1 --walkers 100 --out times.csv
# Its logs, stamps, picture and web page are left out.
outdir: run
walkers: 200
two_starts: {walkers: 200}
estimators: [mle, mle_two_starts]
grids:
  geometric: {L: [3, 4], p: 0.6, q: 1/4}
  zeta: null
  staged: {L: 3, p: 0.6, mean_wait: 0.3, shape: 2, memory: 0.4}
points:
  - {L: 2, p: 0.5, s: 2.5}
fit: {L: [1, 8]}
datasets:
  cell: {files: [times.csv], waiting: geometric, L: [1, 8]}
