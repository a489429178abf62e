# A waiting law of your own, and the level of the second start. See figures/grids/plugin.png.
# Paths start at the working directory, so run this from the top of the checkout.
outdir: results/plugin
replicates: 5
plugins: [config/examples/my_laws.py]
estimators: [mle_two_starts, moments_two_starts]
grids:
  geometric: null
  zeta: null
  plugin: {L: 6, p: 0.55, waiting: LogNormal, median: 0.3, sigma: [0.5, 1], second_start: [1, 3], walkers: 1e4}

# Nothing but this grid.
theory: null
irregular: null
imperfect: null
