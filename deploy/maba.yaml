# The job of docker-compose.yml and of `make superset`, on the made-up network of init.sql.
worker:
  url: "${DATABASE_URL}"
jobs:
  social:
    from:
      url: "${DATABASE_URL}"
      table: public.follows
      source_column: follower_id
      target_column: followee_id
      nodes: public.users
      name: name
      describe: [city, interest, age]
    to:
      url: "${DATABASE_URL}"
      # Only for the demo: it changes the network, and moves the earlier runs a day back.
      after_sql: ["CALL public.next_night()"]
    schedule: "* * * * *"
    max_age: 1h
