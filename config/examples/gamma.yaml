# Waits in continuous time, from bursty (shape 1/2) to clock-like (8). See figures/grids/gamma.png.
outdir: results/gamma
replicates: 10
grids:
  geometric: null
  zeta: null
  gamma: {L: [5, 8], p: 0.56, mean_wait: 0.3, shape: [0.5, 1, 2, 4, 8], walkers: 2e4}

# Nothing but this grid.
theory: null
irregular: null
imperfect: null
