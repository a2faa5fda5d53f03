-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again. No table is rewritten.
SET LOCAL lock_timeout = '250ms';

CREATE INDEX ON @schema@.runs (job, run_id) WHERE group_id IS NULL;

ALTER TABLE @schema@.runs
    ADD detail_rows bigint,
    ADD is_pruned   boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN @schema@.runs.detail_rows IS 'The rows that it wrote to community_edges and community_profiles, by which a later run sees that some are lost.';
COMMENT ON COLUMN @schema@.runs.is_pruned IS 'Whether its communities and moves were dropped, since keep_runs later runs were published.';
