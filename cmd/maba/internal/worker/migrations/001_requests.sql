CREATE TABLE @schema@.worker_jobs (
    job      text PRIMARY KEY,
    schedule text,
    due_at   timestamptz,
    seen_at  timestamptz NOT NULL DEFAULT now()
);
COMMENT ON TABLE @schema@.worker_jobs IS 'The jobs that workers offer.';
COMMENT ON COLUMN @schema@.worker_jobs.job IS 'The name of the job.';
COMMENT ON COLUMN @schema@.worker_jobs.schedule IS 'Its cron expression and time zone, if it has one.';
COMMENT ON COLUMN @schema@.worker_jobs.due_at IS 'When the schedule fires next.';
COMMENT ON COLUMN @schema@.worker_jobs.seen_at IS 'When a worker last offered it.';

CREATE TABLE @schema@.worker_requests (
    request_id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    job          text NOT NULL,
    state        text NOT NULL DEFAULT 'waiting' CHECK (state IN ('waiting', 'running', 'retrying', 'published', 'failed')),
    attempts     integer NOT NULL DEFAULT 0,
    error        text,
    run_id       bigint,
    requested_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    started_at   timestamptz,
    finished_at  timestamptz
);
CREATE INDEX ON @schema@.worker_requests (job) WHERE finished_at IS NULL;
CREATE INDEX ON @schema@.worker_requests (finished_at);
CREATE VIEW @schema@.requests AS SELECT * FROM @schema@.worker_requests;
COMMENT ON TABLE @schema@.worker_requests IS 'What is behind the view requests.';
COMMENT ON VIEW @schema@.requests IS 'The requests for runs, from SQL and from schedules, of the last 30 days.';

DO $comments$
DECLARE
    c record;
BEGIN
    FOR c IN SELECT * FROM unnest('{worker_requests,requests}'::text[]) relation, (VALUES
        ('request_id', 'The id that request() returned.'),
        ('job', 'The name of the job.'),
        ('state', 'waiting, running, retrying, published or failed.'),
        ('attempts', 'The runs that were started for it.'),
        ('error', 'Why the last attempt failed.'),
        ('run_id', 'The run that served it, as the job''s database names it; null for a file.'),
        ('requested_at', 'When it was first made.'),
        ('started_at', 'When the last attempt began.'),
        ('finished_at', 'When it was published, or failed for good.')
    ) AS meaning (name, text) LOOP
        EXECUTE format('COMMENT ON COLUMN @schema@.%I.%I IS %L', c.relation, c.name, c.text);
    END LOOP;
END
$comments$;

CREATE FUNCTION @schema@.request(job text) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $request$
DECLARE
    id bigint;
BEGIN
    IF NOT EXISTS (SELECT FROM @schema@.worker_jobs j WHERE j.job = request.job) THEN
        RAISE EXCEPTION 'unknown job %', quote_nullable(job) USING ERRCODE = 'undefined_object',
            HINT = 'A job is known once a worker has started with it in its config.';
    END IF;
    -- The lock keeps the waiting request from starting before this transaction
    -- commits, so its run is sure to see what the transaction wrote. A caller
    -- that finds it locked adds another, and one run serves them both.
    SELECT r.request_id INTO id FROM @schema@.worker_requests r
    WHERE r.job = request.job AND r.state = 'waiting' AND r.finished_at IS NULL
    ORDER BY r.request_id LIMIT 1 FOR UPDATE SKIP LOCKED;
    IF id IS NULL THEN
        INSERT INTO @schema@.worker_requests (job) VALUES (request.job) RETURNING request_id INTO id;
        -- The worker counts the attempts itself, so River's own limit is out of the way.
        INSERT INTO @schema@.river_job (kind, queue, args, max_attempts)
        VALUES ('maba_run', 'maba_runs', jsonb_build_object('request', id, 'job', request.job), 10000);
    END IF;
    RETURN id;
END
$request$;
REVOKE ALL ON FUNCTION @schema@.request(text) FROM PUBLIC;
COMMENT ON FUNCTION @schema@.request(text) IS 'Queues a run of the job when this transaction commits, and returns the id of the request.';

-- A procedure that commits cannot run with its owner's rights, so it reads the view with its caller's.
CREATE PROCEDURE @schema@.wait(request_id bigint, timeout interval DEFAULT NULL)
LANGUAGE plpgsql AS $wait$
DECLARE
    deadline timestamptz := clock_timestamp() + timeout;
    r record;
BEGIN
    -- No worker can see a request until its transaction commits.
    IF pg_current_xact_id_if_assigned() IS NOT NULL OR current_setting('transaction_isolation') <> 'read committed' THEN
        COMMIT;
        SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
    END IF;
    LOOP
        SELECT * INTO r FROM @schema@.requests q WHERE q.request_id = wait.request_id;
        IF NOT FOUND THEN
            RAISE EXCEPTION 'there is no request %', request_id USING ERRCODE = 'undefined_object';
        ELSIF r.state = 'published' THEN
            RETURN;
        ELSIF r.state = 'failed' THEN
            RAISE EXCEPTION 'request % failed: %', request_id, r.error;
        ELSIF clock_timestamp() > deadline THEN
            RAISE EXCEPTION 'request % is still % after %', request_id, r.state, timeout;
        END IF;
        PERFORM pg_sleep(0.1);
    END LOOP;
END
$wait$;
COMMENT ON PROCEDURE @schema@.wait(bigint, interval) IS 'Returns once the request is published, and raises if it failed or the timeout passed.';
