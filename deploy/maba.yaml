# The jobs of docker-compose.yml.
worker:
  url: "${DATABASE_URL}"
jobs:
  social:
    from: {url: "${DATABASE_URL}", table: public.follows, source_column: follower_id, target_column: followee_id}
    to: {url: "${DATABASE_URL}"}
    schedule: "*/10 * * * *"
    max_age: 1h
