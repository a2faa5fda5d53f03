-- Only one index can serve the search for a waiting request, whatever the statistics say.
-- It has a hash of the group, since a caller may name one that is too long for an index.
DROP INDEX IF EXISTS @schema@.worker_requests_job_idx, @schema@.worker_requests_finished_at_idx;
CREATE INDEX worker_requests_open ON @schema@.worker_requests (job, hashtext(coalesce(group_id, ''))) WHERE finished_at IS NULL;
CREATE INDEX worker_requests_finished ON @schema@.worker_requests (finished_at) WHERE finished_at IS NOT NULL;

-- A plan that was made while the table was empty would otherwise scan it at each call of a long transaction.
CREATE OR REPLACE FUNCTION @schema@.add_request(job text, group_id text) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $request$
DECLARE
    -- The transaction remembers its requests, so that a trigger on each row makes only one for a group.
    -- A connection never frees a setting, so all groups share 64 of them. Each is a list of "key=id,", the newest first.
    key text := left(encode(sha256(convert_to('@schema@' || job || coalesce(chr(10) || group_id, ''), 'UTF8')), 'hex'), 24);
    setting text := 'maba.requests_' || (hashtext(key) & 63);
    memo text := coalesce(current_setting(setting, true), '');
    id bigint := nullif(split_part(split_part(memo, key || '=', 2), ',', 1), '');
BEGIN
    IF id IS NOT NULL THEN
        RETURN id;
    ELSIF NOT EXISTS (SELECT FROM @schema@.worker_jobs j WHERE j.job = add_request.job) THEN
        RAISE EXCEPTION 'unknown job %', quote_nullable(job) USING ERRCODE = 'undefined_object',
            HINT = 'A job is known once a worker has started with it in its config.';
    END IF;
    -- The lock keeps the waiting request from starting before this transaction
    -- commits, so its run is sure to see what the transaction wrote. A caller
    -- that finds it locked adds another, and one run serves them both.
    -- Serializable callers do not look, since two that looked and then added would conflict.
    IF current_setting('transaction_isolation') <> 'serializable' THEN
        BEGIN
            SELECT r.request_id INTO id FROM @schema@.worker_requests r
            WHERE r.job = add_request.job AND hashtext(coalesce(r.group_id, '')) = hashtext(coalesce(add_request.group_id, ''))
                AND r.group_id IS NOT DISTINCT FROM add_request.group_id AND r.state = 'waiting' AND r.finished_at IS NULL
            LIMIT 1 FOR UPDATE SKIP LOCKED;
        EXCEPTION WHEN serialization_failure THEN
            id := NULL; -- a worker has claimed it since the caller's snapshot
        END;
    END IF;
    IF id IS NULL THEN
        INSERT INTO @schema@.worker_requests (job, group_id) VALUES (add_request.job, add_request.group_id) RETURNING request_id INTO id;
        -- The worker counts the attempts itself, so River's own limit is out of the way.
        INSERT INTO @schema@.river_job (kind, queue, args, max_attempts)
        SELECT 'maba_run', j.queue, jsonb_build_object('request', id, 'job', j.job), 10000 FROM @schema@.worker_jobs j WHERE j.job = add_request.job;
    END IF;
    -- A list that is full starts again. A request that is forgotten is looked up, or at worst made twice.
    IF octet_length(memo) > 8000 THEN
        memo := '';
    END IF;
    PERFORM set_config(setting, key || '=' || id || ',' || memo, true);
    RETURN id;
END
$request$;

-- Earlier workers let River rebuild its indexes each night, which left an invalid copy whenever it timed out.
DO $leftovers$
DECLARE
    leftover regclass;
BEGIN
    FOR leftover IN SELECT indexrelid FROM pg_index JOIN pg_class c ON c.oid = indexrelid
        WHERE indrelid = '@schema@.river_job'::regclass AND NOT indisvalid AND relname ~ '_cc(new|old)\d*$'
    LOOP
        EXECUTE format('DROP INDEX %s', leftover);
    END LOOP;
END
$leftovers$;
