# Two jobs on data.sql: one with kinds and direction that keeps less than a week, and one with groups.
jobs:
  tail:
    from:
      url: "${DATABASE_URL}"
      source_kind: person
      edges:
        - {query: "SELECT source, target FROM tail.follows WHERE tenant = 'big'", target_kind: person}
        - {table: tail.likes, target_kind: page}
      directed: true
      nodes: ["person=SELECT id, name, topic FROM tail.present WHERE tenant = 'big'"]
      name: name
      describe: [topic]
    to: {url: "${DATABASE_URL}", keep_runs: 2}
  tenants:
    from: {url: "${DATABASE_URL}", table: tail.follows, by: tenant, nodes: tail.present, name: name, describe: [topic]}
    to: {url: "${DATABASE_URL}"}
