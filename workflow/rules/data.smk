checkpoint fetch:
    """Download a GasLib file. A checkpoint, since a sample is drawn from its listing."""
    output:
        f"{DOWNLOADS}/{{file}}",
    log:
        layout.log("fetch", "{file}"),
    wildcard_constraints:
        file="|".join(map(re.escape, REMOTES)),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(plan.fetch),
    shell:
        "{params.job} {log:q}"


if plan.data.gaslib:

    rule unpack:
        """Check the downloads and take out the network."""
        input:
            study.inputs(plan.unpack),
        output:
            plan.unpack().outputs,
        log:
            layout.log("unpack"),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            job=study.command(plan.unpack),
        shell:
            "{params.job} {log:q}"


rule write_instance:
    """Scale, balance and convert one nomination."""
    input:
        study.inputs(plan.write_instance),
    output:
        layout.instance("{instance}"),
    log:
        layout.log("write_instance", "{instance}"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(plan.write_instance),
    shell:
        "{params.job} {log:q}"
