SELECT labels.community, count(*) AS follows
FROM {{ ref('follows') }} AS follows
LEFT JOIN {{ ref('labels') }} AS labels ON labels.node_id = follows.follower
GROUP BY 1
