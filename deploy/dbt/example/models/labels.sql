-- depends_on: {{ ref('edges') }}
{{ config(pre_hook=before_begin("{{ maba.run('social') }}")) }}

SELECT node_id, community
FROM {{ source('maba', 'nodes') }}
