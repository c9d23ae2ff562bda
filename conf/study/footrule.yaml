name: footrule
description: De Amo et al., table 1.
n: [100, 200, 500]
replications: 10000
estimators: [w_footrule, footrule]
inference: null
grid:
  family:
    - {copula: Clayton, parameter: 5}
    - {copula: Clayton, parameter: 2}
    - {copula: Gaussian, parameter: -0.9}
    - {copula: Gaussian, parameter: -0.7}
    - {copula: Gaussian, parameter: -0.3}
    - {copula: Gaussian, parameter: 1}
    - {copula: Gumbel, parameter: 5}
    - {copula: Gumbel, parameter: 3}
    - {copula: Frank, parameter: -5}
    - {copula: Frank, parameter: -10}
model:
  copula:
    _target_: zijax.copulas.${copula}
    _args_: ["${parameter}"]
