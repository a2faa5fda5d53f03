-- The shape of Lemmy: people follow communities, some of those follows are pending, and ids of both kinds start at 0.
CREATE TABLE instance (id integer PRIMARY KEY, domain varchar NOT NULL);
CREATE TABLE person (id integer PRIMARY KEY, name varchar NOT NULL, banned boolean NOT NULL, instance_id integer NOT NULL REFERENCES instance);
CREATE TABLE community (id integer PRIMARY KEY, name varchar NOT NULL, title varchar NOT NULL, instance_id integer NOT NULL REFERENCES instance);
CREATE TABLE post (id integer PRIMARY KEY, name varchar NOT NULL, creator_id integer NOT NULL REFERENCES person, community_id integer NOT NULL REFERENCES community);
CREATE TABLE community_follower (community_id integer REFERENCES community, person_id integer REFERENCES person, published timestamptz, pending boolean NOT NULL,
    PRIMARY KEY (person_id, community_id));
CREATE TABLE person_block (person_id integer REFERENCES person, target_id integer REFERENCES person, PRIMARY KEY (person_id, target_id));
CREATE TABLE community_block (person_id integer REFERENCES person, community_id integer REFERENCES community, PRIMARY KEY (person_id, community_id));
INSERT INTO instance VALUES (0, 'one.example'), (1, 'two.example');
INSERT INTO person SELECT n, 'user' || n, false, n % 2 FROM generate_series(0, 119) n;
INSERT INTO community SELECT n, 'c' || n, (ARRAY['Baking', 'Sailing', 'Chess', 'Birds'])[n / 10 + 1] || ' corner ' || n, n % 2 FROM generate_series(0, 39) n;
INSERT INTO post SELECT n, 'A post', n % 120, n % 37 FROM generate_series(0, 499) n;
INSERT INTO community_follower SELECT (p / 30 * 10 + (p + k) % 10 + k / 8 * 10) % 40, p, now(), k >= 8 FROM generate_series(0, 119) p, generate_series(0, 15) k;
INSERT INTO person_block SELECT a, (a + 40 + k) % 120 FROM generate_series(0, 119) a, generate_series(1, 25) k;
INSERT INTO community_block SELECT p, (p + k) % 40 FROM generate_series(0, 119) p, generate_series(1, 20) k;
