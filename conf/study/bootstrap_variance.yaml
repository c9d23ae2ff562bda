name: bootstrap_variance
description: Arends and Perrone, figure 3. The bootstrap's variance against that of the replications.
n: [50, 150, 500]
replications: 500
estimators: [rho_arends]
inference: {level: 0.95, method: bootstrap, resamples: 200, test: none}
grid:
  rate: [2]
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
