# The URLs name no server, so the PG* variables apply, as they do in profiles.yml.
worker: {url: "postgres://"}
jobs:
  social:
    from: {url: "postgres://", table: analytics.edges}
    to: {url: "postgres://"}
