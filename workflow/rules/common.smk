import re

from gasopt.study.config import VARIANT_NAME
from gasopt.study.data import DOWNLOADS, REMOTES, SAFE_NAME

plan, layout, summaries = study.plan, study.layout, study.summaries
ENVIRONMENT = "../envs/gasopt.yaml"


wildcard_constraints:
    instance=SAFE_NAME,
    variant=VARIANT_NAME,
    solver="[a-z-]+",
    seed="[0-9]+",


onstart:
    hooks.before_jobs(study)


onsuccess:
    hooks.after_success(study)


onerror:
    hooks.after_failure(study)
