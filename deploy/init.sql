-- A made-up network of about 3,000 people. Each is in a circle of friends, and each circle is part of a scene.
CREATE TABLE scenes AS SELECT * FROM (VALUES
    (0, 'Lisbon', 'surfing', 27, 22), (1, 'Berlin', 'techno', 29, 19), (2, 'Oslo', 'skiing', 41, 17), (3, 'Lyon', 'cooking', 48, 15),
    (4, 'Turin', 'cycling', 37, 14), (5, 'Prague', 'chess', 55, 12), (6, 'Dublin', 'theatre', 34, 11), (7, 'Vienna', 'opera', 63, 10),
    (8, 'Porto', 'sailing', 31, 2)
) AS s (scene, city, interest, age, circles);
CREATE TABLE circles (circle integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY, scene integer NOT NULL);
CREATE TABLE users (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text, city text, interest text, age integer, circle integer, community integer
);
CREATE TABLE follows (follower_id integer, followee_id integer, since timestamptz DEFAULT now());

CREATE FUNCTION any_of(choices anyarray) RETURNS anyelement LANGUAGE sql AS
    'SELECT choices[1 + floor(random() * cardinality(choices))::integer]';

-- Most people have the city and the interest of their scene.
CREATE PROCEDURE add_people(their_circles integer[]) LANGUAGE sql SET search_path = public SET jit = off AS $$
    INSERT INTO users (name, city, interest, age, circle)
    SELECT any_of('{Ada,Ben,Cleo,Dev,Elsa,Femi,Greta,Hugo,Ines,Jonas,Kira,Luca,Maya,Nils,Omar,Pia,Rui,Sara,Tom,Vera}'::text[]) || ' ' ||
            any_of('{Adler,Berg,Costa,Diaz,Evans,Faber,Gallo,Holm,Ito,Jansen,Klein,Lund,Moreau,Novak,Okafor,Petit,Rossi,Silva}'::text[]),
        CASE WHEN random() < 0.85 THEN city ELSE any_of(ARRAY(SELECT city FROM scenes)) END,
        CASE WHEN random() < 0.7 THEN interest ELSE any_of(ARRAY(SELECT interest FROM scenes)) END,
        age + round(24 * random() - 12), circle
    FROM unnest(their_circles) circle JOIN circles USING (circle) JOIN scenes USING (scene)
$$;

-- Whoever follows fewer than seven people starts to follow six of their circle, three of their scene and one of anywhere.
CREATE PROCEDURE make_friends() LANGUAGE sql SET search_path = public SET jit = off AS $$
    WITH people AS (SELECT id, circle, scene FROM users JOIN circles USING (circle)),
        groups AS (SELECT circle, scene, array_agg(id) AS ids FROM people GROUP BY ROLLUP (scene, circle))
    INSERT INTO follows
    SELECT id, any_of(ids)
    FROM people p JOIN groups g ON coalesce(g.circle = p.circle, g.scene = p.scene, true),
        generate_series(1, CASE WHEN g.circle IS NOT NULL THEN 6 WHEN g.scene IS NOT NULL THEN 3 ELSE 1 END)
    WHERE id NOT IN (SELECT follower_id FROM follows GROUP BY 1 HAVING count(*) >= 7)
$$;

-- The demo job calls this after each run, so that every run looks like another night's.
CREATE PROCEDURE next_night() LANGUAGE plpgsql SET search_path = public SET jit = off AS $$
DECLARE
    night bigint := current_setting('maba.run_id');
    in_fashion integer := (2 + night / 5 * 3) % 8;
    leaving integer;
    joined integer;
    largest integer := (SELECT circle FROM users GROUP BY 1 ORDER BY count(*) DESC, 1 LIMIT 1);
    founded integer;
    newcomers integer[];
BEGIN
    PERFORM setseed(sin(night));
    UPDATE maba.runs SET started_at = started_at - interval '1 day', published_at = published_at - interval '1 day'
    WHERE job = 'social' AND run_id < night;

    -- One circle joins another in the scene that is in fashion, the largest splits, and a few people drift.
    leaving := any_of(ARRAY(SELECT circle FROM users JOIN circles USING (circle) WHERE scene <> in_fashion));
    joined := any_of(ARRAY(SELECT circle FROM circles WHERE scene = in_fashion AND circle IN (SELECT circle FROM users)));
    INSERT INTO circles (scene) SELECT scene FROM circles WHERE circle = largest RETURNING circle INTO founded;
    WITH moved AS (
        UPDATE users SET circle = CASE circle WHEN leaving THEN coalesce(joined, leaving) WHEN largest THEN founded
            ELSE any_of(ARRAY(SELECT circle FROM users)) END
        WHERE circle = leaving OR circle = largest AND random() < 0.45 OR random() < 0.004 RETURNING id)
    DELETE FROM follows WHERE follower_id IN (TABLE moved) OR followee_id IN (TABLE moved);
    -- The circle that was joined gets to know its new people.
    DELETE FROM follows WHERE follower_id IN (SELECT id FROM users WHERE circle = joined);

    -- On the first night the people of the smallest scene join the largest.
    WITH merged AS (
        UPDATE users SET circle = any_of(ARRAY(SELECT circle FROM circles WHERE scene = 0))
        WHERE circle IN (SELECT circle FROM circles WHERE scene = 8) RETURNING id)
    DELETE FROM follows WHERE follower_id IN (TABLE merged) OR followee_id IN (TABLE merged);

    WITH gone AS (DELETE FROM users WHERE random() < 0.006 RETURNING id)
    DELETE FROM follows WHERE follower_id IN (TABLE gone) OR followee_id IN (TABLE gone);
    newcomers := ARRAY(SELECT circle FROM users ORDER BY random() LIMIT 20);
    CALL add_people(newcomers);
    CALL make_friends();
END
$$;

DO $$
DECLARE
    places integer[];
BEGIN
    PERFORM setseed(0.5);
    INSERT INTO circles (scene) SELECT scene FROM scenes, generate_series(1, circles);
    places := ARRAY(SELECT circle FROM circles, generate_series(1, 25));
    CALL add_people(places);
    CALL make_friends();
END
$$;

-- A dashboard can read what maba writes, and nothing else.
CREATE SCHEMA maba;
CREATE ROLE grafana LOGIN PASSWORD 'maba-example';
GRANT USAGE ON SCHEMA maba TO grafana;
ALTER DEFAULT PRIVILEGES IN SCHEMA maba GRANT SELECT ON TABLES TO grafana;
