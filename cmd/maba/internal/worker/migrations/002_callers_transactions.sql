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
        VALUES ('maba_run', 'maba_runs', jsonb_build_object('request', id, 'job', request.job), 10000);
    END IF;
    RETURN set_config(memo, id::text, true);
END
$request$;

CREATE OR REPLACE PROCEDURE @schema@.wait(request_id bigint, timeout interval DEFAULT NULL)
LANGUAGE plpgsql AS $wait$
DECLARE
    deadline timestamptz := clock_timestamp() + timeout;
    refusal text;
    may_commit boolean;
    r record;
BEGIN
    -- Postgres does not say whether a procedure may commit. Both tries below fail, but for the
    -- same reason only inside a caller's transaction. Comparing them works in any language.
    BEGIN
        EXECUTE 'DO ''BEGIN COMMIT; END''';
    EXCEPTION WHEN invalid_transaction_termination THEN
        refusal := SQLERRM;
    END;
    BEGIN
        COMMIT;
    EXCEPTION WHEN invalid_transaction_termination THEN
        may_commit := SQLERRM <> refusal;
    END;
    -- No worker can see a request until its transaction commits, and an old snapshot never sees it end.
    IF NOT may_commit AND (pg_current_xact_id_if_assigned() IS NOT NULL OR current_setting('transaction_isolation') <> 'read committed') THEN
        RAISE EXCEPTION 'wait cannot run inside this transaction, since no worker sees a request until it commits; COMMIT first, then send CALL wait(...) on its own, in autocommit mode'
            USING ERRCODE = 'invalid_transaction_termination', HINT = 'In dbt, give the hook "transaction": false.';
    END IF;
    LOOP
        -- Short transactions also stay clear of transaction_timeout.
        IF may_commit THEN
            COMMIT;
            SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
        END IF;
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
