name: clusters
description: Coverage and size with 20 and 100 clusters, of equal and of very unequal sizes.
n: [200, 1000]
replications: 2000
estimators:
  - tau_a
  - rho_unbiased
  - {function: tau_a, name: as_if_independent, inference: true}
inference: {rows: clustered}
grid:
  icc: [0, 0.1, 0.3, 0.6, 0.9]
  clusters:
    - {sizes: equal, size: 10}
    - {sizes: unequal, size: [1, 2, 3, 9, 35]}
    - {sizes: one_large, size: [110, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8, 9, 10, 11]}
  zeros: [0, 0.5, 0.9]
  rho: [0, 0.6]
model:
  _target_: zijax.Clustered
  size: ${size}
  icc: ${icc}
  model:
    _target_: zijax.Model
    copula: {_target_: zijax.copulas.Gaussian, rho: "${rho}"}
    x:
      _target_: zijax.margins.Hurdle
      base: {_target_: zijax.margins.Exponential}
      zeros: ${zeros}
    y: ${.x}
