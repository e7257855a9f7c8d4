# Snakemake reads this for every run, since it lies beside the Snakefile. Flags override it.

# One bad nomination must not idle the machine.
keep-going: true
# After kill -9 the same command resumes: unfinished jobs are redone, and in place of Snakemake's
# lock, which would stay behind, the study takes one that ends with the process.
rerun-incomplete: true
nolock: true
# The default solves an integer program to pick each job.
scheduler: greedy
# Not `input`: stamps identify inputs by content, so moving or deleting one solves nothing again.
rerun-triggers: [mtime, params, code, software-env]
# A touch is told from a change by checksum, by default only up to 1 MB.
max-checksum-file-size: 1GB
