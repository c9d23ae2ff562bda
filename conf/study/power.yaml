name: power
description: Size and power of the tests of independence at level 0.05.
n: 150
replications: 10000
estimators: [tau_a, rho_unbiased, footrule_tied]
inference: {level: 0.95, method: auto, resamples: 1000, test: auto}
grid:
  rate: [2]
  inflation: [0.8, 0.2]
  alpha: [0, 0.05, 0.1, 0.15, 0.2, 0.3]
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
