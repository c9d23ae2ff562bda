name: stress
description: A search for the lowest coverage and the highest size of the default inference.
# Up to n = 10 the test counts all pairings, which is exact, and takes a thousand times as long.
n: {_target_: zijax.Between, low: 11, high: 1000, log: true}
replications: 2000
worst: [coverage_or_note, size]
budget: 2500000
estimators:
  - {function: tau_a, name: tau_a_90, inference: {level: 0.9}}
  - {function: tau_a, name: tau_a_95, inference: {level: 0.95}}
  - {function: tau_a, name: tau_a_99, inference: {level: 0.99}}
  - {function: rho_unbiased, name: rho_unbiased_90, inference: {level: 0.9}}
  - {function: rho_unbiased, name: rho_unbiased_95, inference: {level: 0.95}}
  - {function: rho_unbiased, name: rho_unbiased_99, inference: {level: 0.99}}
grid:
  form: [gaussian, m_and_w, two_part]
  dependence: {_target_: zijax.Between, low: -0.99, high: 0.99}
  strength: {_target_: zijax.Between, low: 0, high: 1}
  untied_x: {_target_: zijax.Between, low: 0.01, high: 1, log: true}
  untied_y: {_target_: zijax.Between, low: 0.01, high: 1, log: true}
  below_x: {_target_: zijax.Between, low: -0.5, high: 1.5}
  below_y: {_target_: zijax.Between, low: -0.5, high: 1.5}
  levels: [1, 3, 30]
model:
  _target_: zijax.conf.generators.awkward
  form: ${form}
  dependence: ${dependence}
  strength: ${strength}
  untied: ["${untied_x}", "${untied_y}"]
  below: ["${below_x}", "${below_y}"]
  levels: ${levels}
