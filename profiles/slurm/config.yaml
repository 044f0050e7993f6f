executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
nolock: true
scheduler: greedy
retries: 1  # a rule whose memory follows its input asks for twice as much the second time
default-resources:
  runtime: 120  # minutes
  # slurm_partition: short
  # slurm_account: my-lab
