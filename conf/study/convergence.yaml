name: convergence
description: As n grows, tau_a reaches the truth, while tau_perrone settles on its limit.
n: [50, 100, 300, 1000, 3000, 10000, 1000000, 1000000000]
replications: 1000
estimators: [tau_a, tau_perrone, rho_unbiased, rho_arends]
inference: null
grid:
  rate: [2]
  inflation: [0.8, 0.2]
  alpha: [0.8]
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
