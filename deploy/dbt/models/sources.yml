version: 2

sources:
  - name: maba
    description: The results of maba's jobs. Postgres has a comment on every column.
    schema: "{{ var('maba_schema', 'maba') }}"
    tables:
      - name: nodes
        identifier: "{{ var('maba_job', 'default') }}_nodes"
        description: Each node of the job, with its community and its labels at all levels.
      - name: members
        identifier: "{{ var('maba_job', 'default') }}_members"
        description: Each labelled node of the job, with its community at the best level and that community's name.
      - name: memberships
        identifier: "{{ var('maba_job', 'default') }}_memberships"
        description: Each node of the job at each level.
      - name: moves
        identifier: "{{ var('maba_job', 'default') }}_moves"
        description: The nodes of the job that came, went or changed their community in each run that is kept.
      - name: runs
        description: Every run of every job, failed ones too.
      - name: levels
        description: The measures of each level of each published run.
      - name: communities
        description: The communities at each level of the runs that are kept.
      - name: community_edges
        description: The links between communities at the best level.
      - name: community_events
        description: The community ids that appeared or went.
      - name: community_profiles
        description: The values of the described columns that set each community apart.
      - name: current_levels
        description: The levels of each job's last published run.
      - name: current_communities
        description: The communities of each job's last published run.
      - name: current_community_edges
        description: The links between communities in each job's last published run.
      - name: current_community_profiles
        description: The profiles of the communities in each job's last published run.
