name: example
version: 1.0.0
config-version: 2
profile: example

flags:
  send_anonymous_usage_stats: false

vars:
  maba_job: social

models:
  example:
    +materialized: table
