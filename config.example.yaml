# Run these jobs with `maba run -c config.example.yaml`, one of them with
# `maba run social -c ...`, or all on schedule and on request with `maba worker -c ...`.
# Every flag of `maba run` has a key here; docs/settings.md lists them.
# Only ${NAME} is expanded. An unset variable or an unknown key is an error.

# Where the queue lives. Only `maba worker` needs it.
worker:
  url: "${DATABASE_URL}"
  schema: maba

jobs:
  # Postgres to Postgres. The labels go to maba.social_nodes.
  social:
    from:
      url: "${DATABASE_URL}"
      table: public.follows
      source_column: follower_id
      target_column: followee_id
      nodes: public.users # so that people who follow nobody get a row too
    detect:
      mode: standard # or fast, best, paper
    to:
      url: "${DATABASE_URL}"
      # These statements commit with the result, or not at all.
      after_sql:
        - >
          UPDATE public.users u SET community = n.community FROM maba.social_nodes n
          WHERE n.node_id = u.id AND u.community IS DISTINCT FROM n.community
    schedule: "0 3 * * *"
    timezone: Europe/Berlin
    max_age: 26h # after this, `maba status` fails

  # Neo4j to Neo4j. NEO4J_USERNAME and NEO4J_PASSWORD hold the credentials.
  friends:
    from:
      url: "${NEO4J_URL}"
      label: User
      type: [FOLLOWS, KNOWS]
      key: userId
    detect:
      min_size: 3 # smaller communities get no label
    to:
      url: "${NEO4J_URL}"
      level_properties: true # also community_1, community_2, ...

  # Your own query, into a file that keeps its ids from run to run.
  recent:
    from:
      url: "${DATABASE_URL}"
      query: >
        SELECT follower_id AS source, followee_id AS target FROM public.follows
        WHERE since > now() - interval '90 days'
    detect:
      previous: recent.csv
    to:
      url: recent.csv
    report: recent.html
