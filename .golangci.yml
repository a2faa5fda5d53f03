version: "2"
run:
  timeout: 15m
linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, intrange, nolintlint, unconvert, unparam, usestdlibvars, wastedassign]
  settings:
    # Imports point down the list of packages in docs/architecture.md.
    depguard:
      rules:
        engine:
          files: ["${base-path}/engine/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, maba/engine/internal]
        lasting:
          files: ["**/engine/internal/lasting/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, maba/engine/internal/array, maba/engine/internal/parallel, maba/engine/internal/scratch, maba/engine/internal/graph, maba/engine/internal/objective, maba/engine/internal/search]
        search-measure-profile-and-live:
          files: ["**/engine/internal/{search,measure,profile,live}/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, maba/engine/internal/array, maba/engine/internal/parallel, maba/engine/internal/scratch, maba/engine/internal/graph, maba/engine/internal/objective]
        objective:
          files: ["**/engine/internal/objective/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, maba/engine/internal/parallel, maba/engine/internal/graph]
        graph-and-ids:
          files: ["**/engine/internal/{graph,ids}/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, maba/engine/internal/array, maba/engine/internal/parallel, maba/engine/internal/scratch]
        array-parallel-and-scratch:
          files: ["**/engine/internal/{array,parallel,scratch}/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, maba/engine/internal/scratch]
        connectors:
          files: ["${base-path}/connectors/**", "!$test"]
          deny: [{pkg: maba/writeback}]
        writeback:
          files: ["${base-path}/writeback/**", "!$test"]
          deny: [{pkg: maba/connectors}]
        shared:
          files: ["${base-path}/internal/**", "!**/internal/{generate,testgraph}/**", "!$test"]
          deny: [{pkg: maba/connectors}, {pkg: maba/writeback}]
    errcheck:
      # Closing what was only read, or undoing what has failed, has no error worth handling.
      exclude-functions:
        - (github.com/jackc/pgx/v5.Tx).Rollback
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
