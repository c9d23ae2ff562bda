name: coverage
description: Coverage of the default intervals in the scenarios of Perrone et al. (2023).
n: 150
replications: 20000
estimators: [tau_a, rho_unbiased, tau_b]
inference: {level: 0.95, method: auto, resamples: 1000, test: auto}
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
