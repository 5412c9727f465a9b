# Rules declare their threads, memory and time. docs/cluster.md says how to name a partition or an account.
executor: slurm
jobs: 50
# Each retry asks for twice the memory and time.
retries: 2
# A file written on a node can take a while to show on a network file system.
latency-wait: 60
