# The profile for Snakemake 7; later ones read config.v8+.yaml. Copy this folder to change it.
# SBATCH_PARTITION, SBATCH_ACCOUNT and SBATCH_TIMELIMIT in the environment reach every job.
cluster: >-
  mkdir -p .snakemake/slurm &&
  sbatch --parsable --job-name=obk-{rule} --cpus-per-task={threads} --mem={resources.mem_mb}M
  --output=.snakemake/slurm/{rule}-%j.log
cluster-status: job-status
cluster-cancel: job-cancel
jobs: 100
retries: 2
latency-wait: 60
keep-going: true
rerun-incomplete: true
max-status-checks-per-second: 2
