# How does the error fall with the number of walkers? See figures/grids/walkers.png.
outdir: results/walkers
replicates: 20
grids:
  geometric: null
  zeta: null
  walkers: {L: [7, 10], p: 0.56, q: 1/16, walkers: [1e2, 1e3, 1e4, 1e5, 1e6]}

# Nothing but this grid.
theory: null
irregular: null
imperfect: null
