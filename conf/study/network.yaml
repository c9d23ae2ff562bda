name: network
description: Discoveries and latent correlations among 50 zero-inflated counts on a sparse graph.
n: 150
replications: 100
estimators:
  - {function: tau_a, name: sparse_test, inference: {method: none}}
  - {function: tau_a, name: normal_test, inference: {method: none, test: analytic}}
  - {function: pearson, target: latent}
  - latent
  - sine_of_tau_b
grid:
  zeros: [0.2, 0.5, 0.8, 0.9, 0.95]
model:
  _target_: zijax.Multivariate
  copula:
    _target_: zijax.copulas.Gaussian
    rho: {_target_: zijax.copulas.sparse_graph, d: 50, density: 0.03, rho: 0.5}
  margins:
    _target_: zijax.margins.Hurdle
    base: {_target_: zijax.margins.NegativeBinomial, mean: 4, size: 1}
    zeros: ${zeros}
