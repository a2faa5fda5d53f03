-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again.
-- The view comes first, as it does for its readers. No table is rewritten.
SET LOCAL lock_timeout = '250ms';
LOCK TABLE @schema@.current_communities;

ALTER TABLE @schema@.runs
    ADD updated_at  timestamptz,
    ADD updates     bigint NOT NULL DEFAULT 0,
    ADD lag_seconds double precision,
    ADD is_followed boolean NOT NULL DEFAULT false;
UPDATE @schema@.runs SET updated_at = published_at WHERE is_current;
COMMENT ON COLUMN @schema@.runs.updated_at IS 'When its result last changed: when it was published, or by a batch of a followed job.';
COMMENT ON COLUMN @schema@.runs.updates IS 'The batches that have changed it in place.';
COMMENT ON COLUMN @schema@.runs.lag_seconds IS 'How long the oldest change of the last batch had waited; null if there was none.';
COMMENT ON COLUMN @schema@.runs.is_followed IS 'Whether batches may still change it. After a kill, the next run resets this.';

ALTER TABLE @schema@.communities
    ADD turnover    double precision,
    ADD changed_run bigint,
    ADD live_moves  integer;
COMMENT ON COLUMN @schema@.communities.turnover IS 'The members that came or went since the run before, over the size; 1 for a new community.';
COMMENT ON COLUMN @schema@.communities.changed_run IS 'The last run in which its turnover was not 0.';
COMMENT ON COLUMN @schema@.communities.live_moves IS 'The members that batches have added or taken since the run was published. They also count in the next run''s turnover.';

-- Replacing a view resets its options, such as security_invoker, so they are put back below.
SELECT set_config('maba.view_options', coalesce(array_to_string(reloptions, ', '), ''), true)
FROM pg_class WHERE reltype = pg_typeof(NULL::@schema@.current_communities);

CREATE OR REPLACE VIEW @schema@.current_communities AS
SELECT r.job, c.run_id, c.level, c.community, c.parent, c.size, c.inner_weight, c.outer_weight, c.conductance, c.modularity,
    c.top_members, l.is_best, c.name, c.top_names, c.size_by_kind, c.top_members_by_kind, c.top_names_by_kind, c.turnover, c.changed_run
FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) JOIN @schema@.communities c USING (run_id, level)
WHERE r.is_current;
COMMENT ON COLUMN @schema@.current_communities.turnover IS 'The members that came or went since the run before, over the size; 1 for a new community.';
COMMENT ON COLUMN @schema@.current_communities.changed_run IS 'The last run in which its turnover was not 0.';

DO $maba_function$
BEGIN
    IF current_setting('maba.view_options') <> '' THEN
        EXECUTE format('ALTER VIEW %s SET (%s)', pg_typeof(NULL::@schema@.current_communities), current_setting('maba.view_options'));
    END IF;
END
$maba_function$;
