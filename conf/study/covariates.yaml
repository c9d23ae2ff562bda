name: covariates
description: Size on genes that are independent given the depth, as a number or as a factor.
n: [80, 500, 5000]
replications: 400
estimators: [tau_a, rho_unbiased]
inference: {given: 5}
grid:
  zeros: [0, 0.5, 0.9]
  covariate: [number, factor]
  spread: [0, 0.6]
model:
  _target_: zijax.conf.generators.genes
  count: 5
  covariate: ${covariate}
  zeros: ${zeros}
  spread: ${spread}
