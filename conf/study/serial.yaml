name: serial
description: Coverage and size on autoregressive series, with and without allowing for them.
n: [150, 1000]
replications: 2000
estimators:
  - tau_a
  - rho_unbiased
  - {function: tau_a, name: as_if_independent, inference: true}
inference: {rows: serial}
grid:
  autocorrelation: [0, 0.3, 0.6, 0.8, 0.95]
  zeros: [0, 0.5, 0.9]
  rho: [0, 0.6]
  positives: [Exponential, Poisson]
model:
  _target_: zijax.Serial
  autocorrelation: ${autocorrelation}
  model:
    _target_: zijax.Model
    copula: {_target_: zijax.copulas.Gaussian, rho: "${rho}"}
    x:
      _target_: zijax.margins.Hurdle
      base: {_target_: "zijax.margins.${positives}", _args_: [2]}
      zeros: ${zeros}
    y: ${.x}
