# What if the fit assumes the wrong waiting law? The waits are gamma distributed, and exponential at shape 1.
# See rates.csv and figures/grids/wrong_law.png.
outdir: results/wrong_law
replicates: 10
variants:
  exponential assumed: {estimator: mle_two_starts, waiting: exponential}
  inverse Gaussian assumed: {estimator: mle_two_starts, waiting: inverse_gaussian}
estimators: [mle_two_starts]
grids:
  geometric: null
  zeta: null
  wrong_law: {L: 6, p: 0.56, mean_wait: 0.3, shape: [0.5, 1, 4], walkers: 2e4}

# Nothing but this grid.
theory: null
irregular: null
imperfect: null
