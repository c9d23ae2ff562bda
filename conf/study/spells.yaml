name: spells
description: Coverage and size on moving averages, and on wet and dry spells.
n: [150, 1000]
replications: 2000
estimators: [tau_a, rho_unbiased]
inference: {rows: serial}
grid:
  length: [2, 5, 10]
  kind: [moving_average, spells]
  zeros: [0.2, 0.5, 0.9]
  rho: [0, 0.6]
model:
  _target_: zijax.conf.generators.series
  kind: ${kind}
  length: ${length}
  zeros: ${zeros}
  rho: ${rho}
