# Does the paper's fit depend on the threshold of its Fourier modes, which the paper does not give?
# See rates.csv and figures/grids/threshold.png. All variants fit the same histograms.
outdir: results/threshold
variants:
  threshold 1.5: {estimator: ecf, ecf: {threshold: 1.5}}
  threshold 2: {estimator: ecf, ecf: {threshold: 2}}
  threshold 3: {estimator: ecf, ecf: {threshold: 3}}
  evolution alone: {estimator: ecf, ecf: {polish: false}}
estimators: [ecf] # its threshold is 4
grids:
  geometric: null
  zeta: null
  threshold:
    L: {from: 5, to: 20, step: 3}
    p: {from: 0.40, to: 0.60, step: 0.02}
    q: {from: 2^-1, to: 2^-9, factor: 2^-2}

# Nothing but this grid.
theory: null
irregular: null
imperfect: null
