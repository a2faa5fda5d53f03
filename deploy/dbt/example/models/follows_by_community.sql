SELECT community, count(*) AS follows
FROM {{ ref('follows') }}
LEFT JOIN {{ ref('labels') }} ON node_id = follower
GROUP BY 1
