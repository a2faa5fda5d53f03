-- Networks with a long tail. People are in circles of ten, and circles in scenes; those without a scene know one or two others.
-- Call tail.next_night() before each of seven runs of maba.yaml. The nights are two days apart, and the last is now.
CREATE SCHEMA tail;
CREATE TABLE tail.night AS SELECT 0 AS night;

CREATE FUNCTION tail.dice(sides integer, a integer, b integer DEFAULT 0) RETURNS integer LANGUAGE sql IMMUTABLE
    RETURN abs(hashint8(a * 1000000::bigint + b) % sides);

-- All tenants use the same ids.
CREATE TABLE tail.people AS
SELECT tenant, id, id / 10 AS circle, CASE WHEN id < 160 THEN 0 ELSE id / 40 END AS scene
FROM (VALUES ('big', 1400), ('O''Neil "&" $__sons', 400), ('quiet', 300), ('broken', 250), ('gone', 200)) AS t (tenant, people),
    generate_series(0, people - 1) AS id
UNION ALL
SELECT 'big', id, id * 2 / 5, NULL FROM generate_series(10000, 12499) AS id;

-- On the fifth night the source is empty. From the sixth on one tenant lacks most of its rows, and another is gone.
CREATE MATERIALIZED VIEW tail.present AS
SELECT p.*, concat('<b>Society</b> for the Study of Long Names, no. ', id) AS name,
    CASE WHEN scene % 2 = 0 OR scene IS NULL THEN 'topic ' || coalesce(scene, circle) % 12 END AS topic
FROM tail.people p, tail.night
WHERE night <> 5 AND (night < 6 OR tenant <> 'gone' AND (tenant <> 'broken' OR id < 40));

CREATE MATERIALIZED VIEW tail.follows AS
SELECT tenant, a.id AS source, b.id AS target FROM tail.present a JOIN tail.present b USING (tenant, circle)
WHERE a.id < b.id
UNION ALL
SELECT tenant, a.id, b.id FROM tail.present a JOIN tail.present b USING (tenant, scene)
WHERE a.circle <> b.circle AND tail.dice(10, a.id, b.id) = 0
UNION ALL
SELECT a.tenant, a.id, b.id FROM tail.present a JOIN tail.present b ON b.tenant = a.tenant AND b.id = tail.dice(1400, a.id)
WHERE a.scene <> b.scene
WITH NO DATA;

CREATE VIEW tail.likes AS SELECT id AS source, circle AS target FROM tail.present WHERE tenant = 'big' AND scene IS NOT NULL;

CREATE PROCEDURE tail.refresh() LANGUAGE sql SET jit = off AS $$
    REFRESH MATERIALIZED VIEW tail.present;
    ANALYZE tail.present;
    REFRESH MATERIALIZED VIEW tail.follows;
$$;

CREATE PROCEDURE tail.next_night() LANGUAGE plpgsql AS $$
DECLARE
    n integer;
    changing text[] := ARRAY['big', 'O''Neil "&" $__sons'];
BEGIN
    UPDATE tail.night SET night = night + 1 RETURNING night INTO n;
    IF n = 1 THEN
        CALL tail.refresh();
        RETURN;
    END IF;
    UPDATE maba.runs SET started_at = started_at - interval '48 hours', published_at = published_at - interval '48 hours',
        updated_at = updated_at - interval '48 hours'
    WHERE job IN ('tail', 'tenants');

    -- Some people leave, some arrive, and some change their circle. One scene joins the next, one splits, and two pairs meet.
    DELETE FROM tail.people WHERE tenant = ANY (changing) AND tail.dice(100, id, n) = 0;
    INSERT INTO tail.people SELECT tenant, id + 20000 * n, circle, scene FROM tail.people
    WHERE tenant = ANY (changing) AND id < 20000 AND tail.dice(60, id, n) = 1;
    UPDATE tail.people p SET circle = friend.circle, scene = friend.scene FROM tail.people friend
    WHERE p.tenant = ANY (changing) AND tail.dice(80, p.id, n) = 2 AND friend.tenant = p.tenant AND friend.id = tail.dice(1400, p.id, n);
    UPDATE tail.people SET circle = circle + 4, scene = scene + 1 WHERE tenant = 'big' AND scene = 2 * n + 2;
    UPDATE tail.people SET scene = 100 + n WHERE tenant = 'big' AND scene = 0 AND circle / 3 = n - 3;
    UPDATE tail.people SET circle = circle + 1 WHERE tenant = 'big' AND circle = 4000 + 2 * n;
    CALL tail.refresh();
END
$$;
