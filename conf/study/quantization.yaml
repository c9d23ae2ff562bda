name: quantization
description: After Couso et al., figure 4. The interval must hold the tau of every unquantized sample.
n: 150
replications: 1000
estimators:
  [tau_a, tau_b, gk_gamma, tau_interval_min, tau_interval_max, tau_unquantized, interval_holds]
inference: null
grid:
  rho: [0.9]
  depth:
    - {bits: 1, levels: 2}
    - {bits: 2, levels: 4}
    - {bits: 3, levels: 8}
    - {bits: 4, levels: 16}
    - {bits: 5, levels: 32}
    - {bits: 6, levels: 64}
    - {bits: 7, levels: 128}
    - {bits: 8, levels: 256}
    - {bits: 10, levels: 1024}
model:
  copula: {_target_: zijax.copulas.Gaussian, rho: "${rho}"}
  x:
    _target_: zijax.margins.Quantized
    base: {_target_: zijax.margins.Normal}
    levels: ${levels}
  y: ${.x}
