{#
  The statement that requests a run of a job, or of one of its groups, and waits until it is published.
  It commits, so it belongs in a hook outside the model's transaction: before_begin or after_commit.
  Under `dbt run-operation` it is run at once. Under --empty it is left out, since the edges are empty.
#}
{% macro run(job, timeout='1 hour', group=none) -%}
  {%- set queue = adapter.quote(var('maba_worker_schema', 'maba')) -%}
  {%- set request = 'request(' ~ maba.literal(job) ~ ')' if group is none else 'request_group(' ~ maba.literal(job) ~ ', ' ~ maba.literal(group) ~ ')' -%}
  {%- set statement -%}
    CALL {{ queue }}.wait({{ queue }}.{{ request }}, {{ maba.literal(timeout) }})
  {%- endset -%}
  {%- if execute and flags.WHICH == 'run-operation' -%}
    {%- do run_query(statement) -%}
    {{- maba.warnings(job, group) -}}
  {%- elif invocation_args_dict.get('empty') -%}
    {%- do log('maba: --empty does not run the job ' ~ job, info=execute) -%}
  {%- else -%}
    {{ statement }}
  {%- endif -%}
{%- endmacro %}

{# Shows the warnings of a job's current result, or of one group's, as dbt's own. It belongs in a hook after maba.run. #}
{% macro warnings(job, group=none) -%}
  {%- set runs = adapter.quote(var('maba_schema', 'maba')) ~ '.runs' -%}
  {%- if execute and run_query('SELECT to_regclass(' ~ maba.literal(runs) ~ ') IS NOT NULL')[0][0] -%}
    {%- set chosen = 'job = ' ~ maba.literal(job) ~ ' AND group_id IS NOT DISTINCT FROM ' ~ maba.literal(group) -%}
    {%- for row in run_query('SELECT unnest(warnings) FROM ' ~ runs ~ ' WHERE is_current AND ' ~ chosen) -%}
      {%- do exceptions.warn('maba job ' ~ job ~ ': ' ~ row[0]) -%}
    {%- endfor -%}
  {%- endif -%}
{%- endmacro %}

{% macro literal(text) -%}
  {{ 'NULL' if text is none else dbt.string_literal(dbt.escape_single_quotes(text | string)) }}
{%- endmacro %}
