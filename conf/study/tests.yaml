name: tests
description: Power of one-sided tests by tau, rho and Chatterjee's xi, at the same tau after ties.
n: 50
replications: 1000
estimators:
  - {function: tau_a, inference: {method: none, alternative: greater}}
  - {function: rho_unbiased, inference: {method: none, alternative: greater}}
  - {function: scipy.stats.chatterjeexi, name: xi}
grid:
  family: [Gaussian, Clayton]
  zeros: [0, 0.6]
  tau: [0, 0.05, 0.1, 0.15, 0.2, 0.3]
model:
  _target_: zijax.Model.matching
  family: ${family}
  tau: ${tau}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Exponential}
    inflation: ${zeros}
  y: ${.x}
