# What does a trap at level 3 do to the depth? See figures/grids/hidden_trap.png.
# `trap` is the log of a factor on the waits there. The plain fit takes it for a deeper tree; `robust` finds it.
outdir: results/hidden_trap
replicates: 5
grids:
  geometric: null
  zeta: null
  hidden_trap:
    L: 7
    p: 0.56
    mean_wait: 0.3
    trap: [0, 0.7, 1.6, 2.3]
    trap_level: 3
    walkers: 2e4
    estimators: [mle_two_starts, robust]

# Nothing but this grid.
theory: null
irregular: null
imperfect: null
