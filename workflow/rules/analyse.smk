rule collect_runs:
    """Gather the results into runs.csv and cross-check them."""
    input:
        study.inputs(summaries.collect_runs),
    output:
        study.reported([summaries.runs_table]),
    log:
        layout.log("collect_runs"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(summaries.collect_runs),
    shell:
        "{params.job} {log:q}"


rule write_tables:
    """Summarise the runs in tables."""
    input:
        study.inputs(summaries.write_tables),
    output:
        study.reported(summaries.tables),
    log:
        layout.log("write_tables"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(summaries.write_tables),
    shell:
        "{params.job} {log:q}"


rule plot_profiles:
    """Draw the performance profiles."""
    input:
        study.inputs(summaries.plot_profiles),
    output:
        study.reported(summaries.profiles),
    log:
        layout.log("plot_profiles"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(summaries.plot_profiles),
    shell:
        "{params.job} {log:q}"


rule plot_laws:
    """Draw the pressure-loss laws."""
    input:
        study.inputs(summaries.plot_laws),
    output:
        study.reported(summaries.law_plots),
    log:
        layout.log("plot_laws"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(summaries.plot_laws),
    shell:
        "{params.job} {log:q}"


rule draw_map:
    """Draw the best result for one instance."""
    input:
        study.inputs(summaries.draw_map),
    output:
        study.reported(summaries.maps),
    log:
        layout.log("draw_map"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(summaries.draw_map),
    shell:
        "{params.job} {log:q}"


rule record_provenance:
    """Record the config, the inputs' checksums, versions and machines."""
    input:
        study.inputs(summaries.record_provenance),
    output:
        study.reported(summaries.provenance),
    log:
        layout.log("record_provenance"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(summaries.record_provenance),
    shell:
        "{params.job} {log:q}"


rule partial_tables:
    """Summarise the runs finished so far. Safe while the study is running."""
    log:
        layout.log("partial_tables"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=study.command(summaries.partial_tables),
    shell:
        "{params.job} {log:q}"
