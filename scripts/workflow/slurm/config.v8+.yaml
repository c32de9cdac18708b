# The profile for Snakemake 8 and later, which need snakemake-executor-plugin-cluster-generic.
# Copy this folder to change it.
# SBATCH_PARTITION, SBATCH_ACCOUNT and SBATCH_TIMELIMIT in the environment reach every job.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/slurm &&
  sbatch --parsable --job-name=obk-{rule} --cpus-per-task={threads} --mem={resources.mem_mb}M
  --output=.snakemake/slurm/{rule}-%j.log
cluster-generic-status-cmd: job-status
cluster-generic-cancel-cmd: job-cancel
jobs: 100
retries: 2
latency-wait: 60
keep-going: true
rerun-incomplete: true
max-status-checks-per-second: 2
