name: bias
description: How fast the papers' estimators approach their limits, resolved with control variates.
n: [50, 150, 1000, 10000, 100000, 1000000]
replications: 2000
estimators: [tau_pimentel, tau_perrone, rho_mesfioui, rho_arends]
inference: null
controls: true
grid:
  rate: [2]
  inflation: [0.2]
  alpha: [0.5, 0.8]
model:
  copula: {_target_: zijax.copulas.Frechet, alpha: "${alpha}"}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Poisson, rate: "${rate}"}
    inflation: ${inflation}
  y: ${.x}
