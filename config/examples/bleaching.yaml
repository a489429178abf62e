# What does bleaching do to the paper's fit? See figures/grids/bleaching.png.
# A passage takes about 700 steps. Only `robust` looks for the loss; with `fit: {effects: [loss]}` mle does too.
outdir: results/bleaching
replicates: 5
grids:
  geometric: null
  zeta: null
  bleaching:
    L: 7
    p: 0.52
    q: 1/16
    loss: [0, 3e-4, 1e-3, 3e-3]
    walkers: 1e5
    estimators: [ecf, mle_two_starts, robust]

# Nothing but this grid.
theory: null
irregular: null
imperfect: null
