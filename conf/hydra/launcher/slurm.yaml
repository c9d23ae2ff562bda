# One SLURM array task for each shard:
#   zijax run --multirun study=NAME 'shard=range(16)' shards=16 hydra/launcher=slurm
defaults:
  - submitit_slurm

name: zijax
timeout_min: 60
cpus_per_task: 4
mem_gb: 4
# A task that runs out of time is queued again, and continues from its stored blocks.
max_num_timeout: 100
signal_delay_s: 90
