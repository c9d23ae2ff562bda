name: spearman_counts
description: Arends and Perrone, table 1. Their pi is 1 - inflation.
n: 150
replications: 1000
estimators: [rho_midrank, rho_mesfioui, rho_arends, rho_unbiased]
inference: null
grid:
  rate: [2, 8]
  inflation: [0.8, 0.2]
  alpha: [0.2, 0.5, 0.8]
model:
  copula: {_target_: zijax.copulas.Frechet, alpha: "${alpha}"}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Poisson, rate: "${rate}"}
    inflation: ${inflation}
  y:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Poisson, rate: "${rate}"}
    inflation: ${inflation}
