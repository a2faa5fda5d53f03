-- depends_on: {{ ref('edges') }}
{{ config(pre_hook=before_begin("{{ maba.run('social') }}"), post_hook="{{ maba.warnings('social') }}") }}

SELECT node_id, community
FROM {{ source('maba', 'nodes') }}
