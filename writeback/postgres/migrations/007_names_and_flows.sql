-- New readers queue behind a waiting lock, so each wait is short, and the migration is tried again.
-- The views come first, as they do for their readers. No table is rewritten.
SET LOCAL lock_timeout = '250ms';
LOCK TABLE @schema@.current_communities, @schema@.current_levels, @schema@.current_community_edges, @schema@.current_community_profiles;

ALTER TABLE @schema@.runs
    ADD as_of             timestamptz,
    ADD continues_from    bigint,
    ADD followed_by       text,
    ADD brought_by_change boolean NOT NULL DEFAULT false;
COMMENT ON COLUMN @schema@.runs.continues_from IS 'In a period with no edges: the last run that had some, from which the next goes on.';
COMMENT ON COLUMN @schema@.runs.followed_by IS 'The host and the process that made the run as a follower; null for an ordinary run.';
COMMENT ON COLUMN @schema@.runs.brought_by_change IS 'Whether a follower made the run because the graph had changed. Such a run does not count towards keep_runs.';

-- A group's run gets its id as it is inserted. To update the row afterwards would take as long again.
CREATE FUNCTION @schema@.start_ids() RETURNS trigger LANGUAGE plpgsql AS $maba_function$
BEGIN
    NEW.ids_since := NEW.run_id;
    RETURN NEW;
END
$maba_function$;
COMMENT ON FUNCTION @schema@.start_ids() IS 'Sets ids_since in a run whose ids do not go on from another.';
CREATE TRIGGER start_ids BEFORE INSERT ON @schema@.runs FOR EACH ROW WHEN (NEW.best_level IS NOT NULL AND NEW.ids_since IS NULL) EXECUTE FUNCTION @schema@.start_ids();

ALTER TABLE @schema@.communities
    ADD given_name     text,
    ADD total_turnover double precision NOT NULL DEFAULT 0,
    ADD nodes_joined   integer,
    ADD nodes_left     integer,
    ADD moved_in       integer,
    ADD moved_out      integer,
    ADD generated_name text;

-- Replacing a view resets its options, such as security_invoker, so they are put back below.
SELECT set_config('maba.view_options', coalesce(string_agg(format('ALTER VIEW %s SET (%s);', v.oid::regclass, array_to_string(v.reloptions, ', ')), ''), ''), true)
FROM pg_class v JOIN pg_class t ON t.relnamespace = v.relnamespace AND t.reltype = pg_typeof(NULL::@schema@.runs)
WHERE v.relname IN ('current_communities', 'current_levels', 'current_community_edges', 'current_community_profiles') AND v.reloptions IS NOT NULL;

CREATE OR REPLACE VIEW @schema@.current_levels AS
SELECT r.job, l.run_id, l.level, l.is_best, l.communities, l.modularity, l.coverage, l.below_limit, l.near_limit, l.weak, l.partition_density,
    l.unlabelled_nodes, l.size_min, l.size_p50, l.size_p90, l.size_p99, l.size_max, r.group_id, r.as_of
FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) WHERE r.is_current;

CREATE OR REPLACE VIEW @schema@.current_community_edges AS
SELECT r.job, e.run_id, e.source, e.target, e.weight, r.group_id, r.as_of
FROM @schema@.runs r JOIN @schema@.community_edges e USING (run_id) WHERE r.is_current;

CREATE OR REPLACE VIEW @schema@.current_community_profiles AS
SELECT r.job, p.run_id, p.level, p.community, p.attribute, p.value, p.nodes, p.share, p.lift, p.rank, p.level = r.best_level AS is_best, r.group_id, r.as_of
FROM @schema@.runs r JOIN @schema@.community_profiles p USING (run_id) WHERE r.is_current;

CREATE OR REPLACE VIEW @schema@.current_communities AS
SELECT r.job, c.run_id, c.level, c.community, c.parent, c.size, c.inner_weight, c.outer_weight, c.conductance, c.modularity,
    c.top_members, l.is_best, c.name, c.top_names, c.size_by_kind, c.top_members_by_kind, c.top_names_by_kind, c.turnover, c.changed_run, r.group_id,
    c.given_name, c.total_turnover, c.nodes_joined, c.nodes_left, c.moved_in, c.moved_out, r.as_of
FROM @schema@.runs r JOIN @schema@.levels l USING (run_id) JOIN @schema@.communities c USING (run_id, level)
WHERE r.is_current;

-- A transaction that replaces a run locks it FOR UPDATE before it reads the names. So a name is either
-- committed before that, or finds the run replaced. Batches take a weaker lock, and do not wait for this one.
CREATE FUNCTION @schema@.keep_name() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $maba_function$
BEGIN
    IF EXISTS (SELECT FROM @schema@.runs WHERE run_id = OLD.run_id AND is_current) THEN
        PERFORM FROM @schema@.runs WHERE run_id = OLD.run_id FOR KEY SHARE;
        IF NOT EXISTS (SELECT FROM @schema@.runs WHERE run_id = OLD.run_id AND is_current) THEN
            RAISE serialization_failure USING MESSAGE = 'a new run was published meanwhile, which would not have this name; try again';
        END IF;
    END IF;
    NEW.generated_name := coalesce(OLD.generated_name, OLD.name, '');
    IF NEW.given_name IS DISTINCT FROM OLD.given_name THEN
        NEW.given_name := CASE WHEN NEW.given_name ~ '\S' THEN NEW.given_name END;
        NEW.name := coalesce(NEW.given_name, nullif(NEW.generated_name, ''));
    END IF;
    RETURN NEW;
END
$maba_function$;
COMMENT ON FUNCTION @schema@.keep_name() IS 'Keeps the name that maba made when a person changes it, and shows a given_name in name.';
CREATE TRIGGER keep_name BEFORE UPDATE OF name, given_name ON @schema@.communities FOR EACH ROW
    WHEN ((NEW.name, NEW.given_name) IS DISTINCT FROM (OLD.name, OLD.given_name) AND NEW.generated_name IS NOT DISTINCT FROM OLD.generated_name)
    EXECUTE FUNCTION @schema@.keep_name();

-- Each new run looks for the few communities that people have named.
CREATE INDEX communities_named ON @schema@.communities (run_id) WHERE coalesce(generated_name, given_name) IS NOT NULL;

-- This runs with its owner's rights, and so cannot apply the caller's row policies. Where
-- there are any, it therefore serves only a caller whom they show all the job's communities.
CREATE FUNCTION @schema@.rename(job text, community integer, name text, group_id text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $maba_function$
DECLARE
    caller oid := (SELECT oid FROM pg_roles WHERE rolname = coalesce(nullif(current_setting('role'), 'none'), session_user));
    run record;
    allowed boolean;
BEGIN
    LOOP
        SELECT r.run_id, r.best_level, r.private_to INTO run FROM @schema@.runs r
        WHERE r.job = rename.job AND r.is_current AND (r.group_id = rename.group_id OR r.group_id IS NULL AND rename.group_id IS NULL);
        EXIT WHEN NOT FOUND;
        PERFORM FROM @schema@.runs r WHERE r.run_id = run.run_id FOR KEY SHARE;
        EXIT WHEN EXISTS (SELECT FROM @schema@.runs r WHERE r.run_id = run.run_id AND r.is_current);
    END LOOP;

    SELECT NOT t.relrowsecurity OR pg_has_role(caller, t.relowner, 'USAGE') OR (SELECT rolbypassrls FROM pg_roles WHERE oid = caller)
        OR pg_has_role(caller, to_regrole(run.private_to), 'USAGE') OR NOT p.restricted AND (p.shows_all OR p.shows_public AND run.private_to IS NULL)
    INTO allowed FROM pg_class t, LATERAL (
        SELECT bool_or(NOT polpermissive), bool_or(pg_get_expr(polqual, polrelid) = 'true'), bool_or(polname = 'maba_public') AND bool_and(starts_with(polname, 'maba_'))
        FROM pg_policy, unnest(polroles) AS role
        WHERE polrelid = t.oid AND polcmd IN ('*', 'r', 'w') AND (role = 0 OR pg_has_role(caller, role, 'USAGE'))
    ) AS p (restricted, shows_all, shows_public)
    WHERE t.reltype = pg_typeof(NULL::@schema@.communities);
    IF allowed IS NOT TRUE THEN
        RAISE insufficient_privilege USING MESSAGE = format('row security may hide communities of the job %L from the role %s', job, caller::regrole),
            HINT = 'Give the role a policy on communities with USING (true), or let it update given_name under a policy of its own.';
    END IF;

    -- An edited name is a given name too, and this one takes its place.
    UPDATE @schema@.communities c SET given_name = rename.name,
        name = coalesce(CASE WHEN rename.name ~ '\S' THEN rename.name END, nullif(coalesce(c.generated_name, c.name), ''))
    WHERE c.run_id = run.run_id AND c.level = run.best_level AND c.community = rename.community;
    IF NOT FOUND THEN
        RAISE no_data_found USING MESSAGE = format('the job %L has no community %s', job, community) || coalesce(' in the group ' || quote_literal(group_id), ''),
            HINT = 'Take an id of the best level from current_communities. A job with --by needs group_id too.';
    END IF;
END
$maba_function$;
COMMENT ON FUNCTION @schema@.rename(text, integer, text, text) IS 'Gives a community of the best level a name that lasts. Null takes it away.';

DO $maba_function$
DECLARE
    communities pg_class := (SELECT t FROM pg_class t WHERE reltype = pg_typeof(NULL::@schema@.communities));
    functions oid[] := array(SELECT oid FROM pg_proc WHERE pronamespace = communities.relnamespace AND proname IN ('start_ids', 'keep_name', 'rename') AND xmin = pg_current_xact_id()::xid);
    statement text;
BEGIN
    EXECUTE current_setting('maba.view_options') || 'SELECT';
    FOR statement IN
        SELECT format('COMMENT ON COLUMN %s.as_of IS %L', oid::regclass, 'The --until of the run, or the end of its period: it has read the edges before that time.')
        FROM pg_class WHERE relnamespace = communities.relnamespace AND relname ~ '^(runs|current_(levels|communities|community_(edges|profiles)))$'
        UNION ALL
        SELECT format('COMMENT ON COLUMN %s.%I IS %L', t.oid::regclass, attname, meaning.text)
        FROM (VALUES
            ('name', 'Its given_name, or else a short name from its profile or its top members, which stays while it fits.'),
            ('given_name', 'What a person has called it. It stays with the community from run to run.'),
            ('total_turnover', 'All its turnover since the id was born, batches included.'),
            ('nodes_joined', 'The members that had no label in the run before.'),
            ('nodes_left', 'The members of the run before that have no label now.'),
            ('moved_in', 'The members that had another label in the run before.'),
            ('moved_out', 'The members of the run before that have another label now.'),
            ('generated_name', 'The name that maba made, where a person has changed it. Otherwise null.')
        ) AS meaning (name, text)
        JOIN pg_class t ON t.relnamespace = communities.relnamespace AND t.relname IN ('communities', 'current_communities')
        JOIN pg_attribute ON attrelid = t.oid AND attname = meaning.name
        UNION ALL -- Nobody may call the functions until that is granted, whatever the default privileges say.
        SELECT format('REVOKE ALL ON FUNCTION %s FROM %s', oid::regprocedure, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
        FROM pg_proc, aclexplode(coalesce(proacl, acldefault('f', proowner))) WHERE oid = ANY (functions) AND grantee <> proowner
        UNION ALL -- They get the owner of the tables, whoever makes the upgrade.
        SELECT format('ALTER FUNCTION %s OWNER TO %s', oid::regprocedure, communities.relowner::regrole)
        FROM pg_proc WHERE oid = ANY (functions) AND proowner <> communities.relowner AND has_schema_privilege(communities.relowner, pronamespace, 'CREATE')
    LOOP
        EXECUTE statement;
    END LOOP;
END
$maba_function$;
