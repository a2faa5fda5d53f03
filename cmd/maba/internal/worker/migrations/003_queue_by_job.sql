ALTER TABLE @schema@.worker_jobs ADD queue text NOT NULL DEFAULT 'maba_runs';
COMMENT ON COLUMN @schema@.worker_jobs.queue IS 'The queue that its newest worker serves. Older workers do not get its requests.';

CREATE OR REPLACE FUNCTION @schema@.request(job text) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $request$
DECLARE
    -- A setting that holds this transaction's request for the job, so that a trigger on each row makes only one.
    memo text := 'maba.request_' || left(encode(sha256(convert_to('@schema@' || job, 'UTF8')), 'hex'), 32);
    id bigint := nullif(current_setting(memo, true), '');
BEGIN
    IF id IS NOT NULL THEN
        RETURN id;
    ELSIF NOT EXISTS (SELECT FROM @schema@.worker_jobs j WHERE j.job = request.job) THEN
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
            WHERE r.job = request.job AND r.state = 'waiting' AND r.finished_at IS NULL
            ORDER BY r.request_id LIMIT 1 FOR UPDATE SKIP LOCKED;
        EXCEPTION WHEN serialization_failure THEN
            id := NULL; -- a worker has claimed it since the caller's snapshot
        END;
    END IF;
    IF id IS NULL THEN
        INSERT INTO @schema@.worker_requests (job) VALUES (request.job) RETURNING request_id INTO id;
        -- The worker counts the attempts itself, so River's own limit is out of the way.
        INSERT INTO @schema@.river_job (kind, queue, args, max_attempts)
        SELECT 'maba_run', j.queue, jsonb_build_object('request', id, 'job', j.job), 10000 FROM @schema@.worker_jobs j WHERE j.job = request.job;
    END IF;
    RETURN set_config(memo, id::text, true);
END
$request$;
