n: 30
estimators:
- tau_b
- rho_arends
replications: 60
seed: 0
target_mcse: null
target_measure: bias
out: format_1_inference_summary
keep: summary
device: auto
batch_size: null
algorithm: auto
shard: 0
shards: 1
dry_run: false
progress: null
study:
  name: coverage
  description: Coverage of the default intervals in the scenarios of Perrone et al.
    (2023).
  n: 150
  replications: 20000
  estimators:
  - tau_a
  - rho_unbiased
  - tau_b
  inference:
    level: 0.95
    method: auto
    resamples: 20
    test: auto
  grid:
    rates:
    - rate_x: 2
      rate_y: 2
    inflation: 0.9
    alpha: 0.5
  model:
    copula:
      _target_: zijax.copulas.Frechet
      alpha: ${alpha}
    x:
      _target_: zijax.margins.ZeroInflated
      base:
        _target_: zijax.margins.Poisson
        rate: ${rate_x}
      inflation: ${inflation}
    y:
      _target_: zijax.margins.ZeroInflated
      base:
        _target_: zijax.margins.Poisson
        rate: ${rate_y}
      inflation: ${inflation}
