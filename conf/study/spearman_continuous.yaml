name: spearman_continuous
description: Arends and Perrone, table D.4. Their pi is 1 - inflation.
n: 150
replications: 1000
estimators: [rho_midrank, rho_mesfioui, rho_arends, rho_unbiased]
inference: null
grid:
  inflations:
    - {inflation_x: 0.8, inflation_y: 0.8}
    - {inflation_x: 0.8, inflation_y: 0.2}
    - {inflation_x: 0.2, inflation_y: 0.2}
  alpha: [0.2, 0.5, 0.8]
model:
  copula: {_target_: zijax.copulas.Frechet, alpha: "${alpha}"}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Exponential, rate: 1}
    inflation: ${inflation_x}
  y:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: zijax.margins.Exponential, rate: 1}
    inflation: ${inflation_y}
