rule build_model:
    """Write a model as a file that can be handed to a solver."""
    input:
        study.inputs(plan.build_model),
    output:
        layout.model("{instance}", "{variant}", study.config.model_format),
    log:
        layout.log("build_model", "{instance}", "{variant}"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=study.memory_mb,
        runtime=2,
    params:
        job=study.command(plan.build_model),
    shell:
        "{params.job} {log:q}"


rule build_models:
    """Write all model files."""
    input:
        study.models,


rule solve:
    """Build, solve and verify. A crash or a hang gives a result with the status `error`."""
    input:
        study.inputs(plan.solve),
    output:
        layout.result("{instance}", "{variant}", "{solver}", "{seed}"),
    log:
        layout.log("solve", "{instance}", "{variant}", "{solver}", "{seed}"),
    conda:
        ENVIRONMENT
    threads: study.config.threads
    resources:
        mem_mb=study.memory_mb,
        runtime=study.runtime_minutes,
        solver_licences=study.licences,
    params:
        job=study.command(plan.solve),
    shell:
        "{params.job} {log:q}"
