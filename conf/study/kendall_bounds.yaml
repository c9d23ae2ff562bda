name: kendall_bounds
description: Perrone et al. (2023), table 2, with the sharp bounds. Their pi is 1 - inflation.
n: 150
replications: 1000
estimators:
  [tau_denuit_min, tau_denuit_max, tau_perrone_min, tau_perrone_max, tau_sharp_min, tau_sharp_max]
inference: null
grid:
  rates:
    - {rate_x: 2, rate_y: 2}
    - {rate_x: 2, rate_y: 8}
    - {rate_x: 8, rate_y: 8}
  inflation: [0.8, 0.5, 0.2]
  alpha: [0.5]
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
