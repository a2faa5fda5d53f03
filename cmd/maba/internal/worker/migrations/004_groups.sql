ALTER TABLE @schema@.worker_requests ADD group_id text;
CREATE OR REPLACE VIEW @schema@.requests AS SELECT * FROM @schema@.worker_requests;
COMMENT ON COLUMN @schema@.worker_requests.group_id IS 'The one group that it is for; null if it is for the whole job.';
COMMENT ON COLUMN @schema@.requests.group_id IS 'The one group that it is for; null if it is for the whole job.';

-- It has its caller's rights, so only request and request_group make it of any use.
CREATE FUNCTION @schema@.add_request(job text, group_id text) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $request$
DECLARE
    -- A setting that holds this transaction's request, so that a trigger on each row makes only one.
    memo text := 'maba.request_' || left(encode(sha256(convert_to('@schema@' || job || coalesce(chr(10) || group_id, ''), 'UTF8')), 'hex'), 32);
    id bigint := nullif(current_setting(memo, true), '');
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
            WHERE r.job = add_request.job AND r.group_id IS NOT DISTINCT FROM add_request.group_id AND r.state = 'waiting' AND r.finished_at IS NULL
            ORDER BY r.request_id LIMIT 1 FOR UPDATE SKIP LOCKED;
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
    RETURN set_config(memo, id::text, true);
END
$request$;
GRANT EXECUTE ON FUNCTION @schema@.add_request(text, text) TO PUBLIC;
COMMENT ON FUNCTION @schema@.add_request(text, text) IS 'What is behind request and request_group.';

CREATE OR REPLACE FUNCTION @schema@.request(job text) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $request$
BEGIN
    RETURN @schema@.add_request(job, NULL);
END
$request$;

CREATE FUNCTION @schema@.request_group(job text, group_id text) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $request$
BEGIN
    IF coalesce(group_id, '') = '' THEN
        RAISE EXCEPTION 'the group is missing' USING ERRCODE = 'null_value_not_allowed', HINT = 'The function request runs all groups.';
    END IF;
    RETURN @schema@.add_request(job, group_id);
END
$request$;
REVOKE ALL ON FUNCTION @schema@.request_group(text, text) FROM PUBLIC;
COMMENT ON FUNCTION @schema@.request_group(text, text) IS 'Is request for one group of a job with --by.';
