n:
- 30
estimators:
- gk_gamma
- product
- kendalltau
replications: 40
seed: 0
target_mcse: null
target_measure: null
controls: true
keep: replications
