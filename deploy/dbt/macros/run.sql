{#
  The statement that requests a run of a job and waits until it is published.
  It commits, so it belongs in a hook outside the model's transaction: before_begin or after_commit.
#}
{% macro run(job, timeout='1 hour') -%}
  {%- set queue = adapter.quote(var('maba_worker_schema', 'maba')) -%}
  CALL {{ queue }}.wait({{ queue }}.request({{ maba.literal(job) }}), {{ maba.literal(timeout) }})
{%- endmacro %}

{% macro literal(text) -%}
  {{ 'NULL' if text is none else dbt.string_literal(dbt.escape_single_quotes(text | string)) }}
{%- endmacro %}
