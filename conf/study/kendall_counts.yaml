name: kendall_counts
description: Perrone et al. (2023), table 1. Their pi is 1 - inflation.
n: 150
replications: 1000
estimators: [tau_pimentel, tau_perrone, tau_a, tau_b]
inference: null
grid:
  rates:
    - {rate_x: 2, rate_y: 2}
    - {rate_x: 2, rate_y: 8}
    - {rate_x: 8, rate_y: 8}
  inflation: [0.8, 0.2]
  alpha: [0.2, 0.5, 0.8]
model:
  copula: {_target_: zijax.copulas.Frechet, alpha: "${alpha}"}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Poisson, rate: "${rate_x}"}
    inflation: ${inflation}
  y:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Poisson, rate: "${rate_y}"}
    inflation: ${inflation}
