name: intervals
description: Five 95% intervals for Spearman's rho with midranks, on five-level data without and with 80% extra zeros.
n: [25, 100]
replications: 2000
estimators:
  - {function: rho_midrank, target: limit, name: default, inference: {test: none}}
  - {function: rho_midrank, target: limit, name: fisher, inference: {method: fisher, test: none}}
  - {function: rho_midrank, target: limit, name: fieller, inference: {method: fieller, test: none}}
  - function: rho_midrank
    target: limit
    name: bonett_wright
    inference: {method: bonett_wright, test: none}
  - {function: rho_midrank, target: limit, name: bca, inference: {method: bca, test: none}}
grid:
  zeros: [0, 0.8]
  rho: [0, 0.2, 0.4, 0.6, 0.8, 0.9]
model:
  copula: {_target_: zijax.copulas.Gaussian, rho: "${rho}"}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Ordinal, probabilities: [0.1, 0.2, 0.4, 0.2, 0.1]}
    inflation: ${zeros}
  y: ${.x}
