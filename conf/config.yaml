defaults:
  - _self_
  - study: ???
  - override hydra/job_logging: none
  - override hydra/hydra_logging: default

# What to run. Any key of the study is open too, as in study.grid.alpha=[0.1,0.9].
n: ${study.n}                    # one sample size or a list
estimators: ${study.estimators}
replications: null               # null: the study's own; with target_mcse, a cap of 10^7
seed: 0
stream: null                     # the version of the random numbers; null: the folder's, or the newest
target_mcse: null                # run each scenario until its error is this small
target_measure: bias             # the measure whose Monte-Carlo error that is
controls: ${oc.select:study.controls,false}  # control variates, for far smaller errors
timeout: ${oc.select:study.timeout,null}  # seconds for one call of a function of yours
points: ${oc.select:study.points,null}  # scenarios over a region with ranges; null: 100
worst: ${oc.select:study.worst,null}  # search instead: coverage, rejection, size, bias or mse
reference: ${oc.select:study.reference,null}  # the estimator that a search sets the mse against
budget: ${oc.select:study.budget,null}  # a search's replications; null: a million or more

# Where it goes.
out: null                        # null: results/<name of the study>
keep: replications               # or summary
table: auto                      # printed: full, short (a row an estimator), or auto by its length

# How it runs. None of these changes a replication.
device: auto                     # auto, cpu or cuda
threads: null                    # null: the cores that this process may use
batch_size: null                 # replications in one call; null: by the device
algorithm: auto                  # auto, pairs, tiled, table or ordering
shard: 0                         # this job's number, from 0
shards: 1
dry_run: false                   # print the plan and its cost, and stop
progress: null                   # null: a bar on a terminal

hydra:
  output_subdir: null
  hydra_logging:  # Hydra's own notes, without JAX's on absent back ends
    root: {level: WARNING}
    loggers: {hydra: {level: INFO}, hydra_plugins: {level: INFO}}
  sweep:
    subdir: .
