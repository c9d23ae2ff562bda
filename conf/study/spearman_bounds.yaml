name: spearman_bounds
description: Arends and Perrone, tables 2 and 3 and figures 1 and 4. Their pi is 1 - inflation.
n: 150
replications: 1000
estimators:
  [rho_mesfioui_min, rho_mesfioui_max, rho_continuous_min, rho_continuous_max,
   rho_arends_min, rho_arends_max, rho_sharp_min, rho_sharp_max]
inference: null
grid:
  margins:
    - {base: Exponential, rate_x: 1, rate_y: 1}
    - {base: Poisson, rate_x: 2, rate_y: 2}
    - {base: Poisson, rate_x: 2, rate_y: 8}
    - {base: Poisson, rate_x: 8, rate_y: 8}
  inflation_y: [0.8, 0.5, 0.2]
  inflation_x: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95]
model:
  copula: {_target_: zijax.copulas.Frechet, alpha: 0.5}
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: "zijax.margins.${base}", rate: "${rate_x}"}
    inflation: ${inflation_x}
  y:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: "zijax.margins.${base}", rate: "${rate_y}"}
    inflation: ${inflation_y}
