name: spearman_bounds_sweep
description: After Arends and Perrone, figure 4. The estimated bounds near equal shares of zeros.
n: [50, 150, 500, 1000]
replications: 1000
estimators: [rho_continuous_min, rho_continuous_max]
inference: null
grid:
  rate: [1]
  inflation_y: [0.5]
  inflation_x: [0.4, 0.425, 0.45, 0.475, 0.5, 0.525, 0.55, 0.575, 0.6]
model:
  copula: {_target_: zijax.copulas.Frechet, alpha: 0.5}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Exponential, rate: "${rate}"}
    inflation: ${inflation_x}
  y:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Exponential, rate: "${rate}"}
    inflation: ${inflation_y}
