SELECT follower AS source, followee AS target
FROM {{ ref('follows') }}
