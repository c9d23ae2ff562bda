name: sparse
description: Coverage and size of the default intervals and tests, from no zeros to 99%.
n: [20, 50, 150, 1000]
replications: 2000
estimators:
  [tau_a, rho_unbiased, tau_b, rho_midrank, footrule_tied, w_footrule_tied, tau_perrone, rho_arends]
inference: {level: 0.95, method: auto, resamples: 1000, test: auto}
grid:
  positives:
    - {margin: Poisson, arguments: [2]}
    - {margin: Binomial, arguments: [1, 0.8]}
    - {margin: Exponential, arguments: [1]}
  zeros:
    - {zeros_x: 0, zeros_y: 0}
    - {zeros_x: 0.2, zeros_y: 0.2}
    - {zeros_x: 0.5, zeros_y: 0.5}
    - {zeros_x: 0.8, zeros_y: 0.8}
    - {zeros_x: 0.95, zeros_y: 0.95}
    - {zeros_x: 0.99, zeros_y: 0.99}
    - {zeros_x: 0.2, zeros_y: 0.8}
    - {zeros_x: 0.5, zeros_y: 0.95}
    - {zeros_x: 0.8, zeros_y: 0.99}
  dependences:
    - {copula: Frechet, dependence: -0.95}
    - {copula: Frechet, dependence: -0.5}
    - {copula: Frechet, dependence: 0}
    - {copula: Frechet, dependence: 0.5}
    - {copula: Frechet, dependence: 0.95}
    - {copula: Gaussian, dependence: -0.95}
    - {copula: Gaussian, dependence: -0.5}
    - {copula: Gaussian, dependence: 0.5}
    - {copula: Gaussian, dependence: 0.95}
model:
  copula:
    _target_: zijax.copulas.${copula}
    _args_: ["${dependence}"]
  x:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: "zijax.margins.${margin}", _args_: "${arguments}"}
    inflation: ${zeros_x}
  y:
    _target_: zijax.margins.ZeroInflated
    base: {_target_: "zijax.margins.${margin}", _args_: "${arguments}"}
    inflation: ${zeros_y}
