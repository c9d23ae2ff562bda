name: depth
description: Size and false discoveries on genes that share only their depth, given the row's total.
n: [80, 500, 5000]
replications: 400
estimators: [tau_a, rho_unbiased]
inference: {given: total}
grid:
  zeros: [0, 0.5, 0.9]
  spread: [0, 0.6]
model:
  _target_: zijax.conf.generators.genes
  covariate: total
  zeros: ${zeros}
  spread: ${spread}
