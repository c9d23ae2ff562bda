n:
- 50
estimators:
- tau_b
replications: 1000
seed: 0
target_mcse: null
target_measure: null
controls: true
keep: summary
