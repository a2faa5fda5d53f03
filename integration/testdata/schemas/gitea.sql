-- The shape of Gitea: tables in the singular, one of them a keyword, and a column that is named like its own table.
CREATE TABLE "user" (id bigint PRIMARY KEY, lower_name varchar NOT NULL, name varchar NOT NULL, email varchar, passwd varchar, location varchar);
CREATE TABLE repository (id bigint PRIMARY KEY, owner_id bigint REFERENCES "user", name varchar NOT NULL, fork_id bigint REFERENCES repository);
CREATE TABLE issue (id bigint PRIMARY KEY, repo_id bigint REFERENCES repository, poster_id bigint REFERENCES "user", name varchar, content text, is_closed boolean);
CREATE TABLE watch (id bigserial PRIMARY KEY, user_id bigint REFERENCES "user", repo_id bigint REFERENCES repository, mode smallint, UNIQUE (user_id, repo_id));
CREATE TABLE follow (id bigserial PRIMARY KEY, user_id bigint REFERENCES "user", follow_id bigint REFERENCES "user", created_unix bigint, UNIQUE (user_id, follow_id));
CREATE TABLE user_blocking (id bigserial PRIMARY KEY, blocker_id bigint REFERENCES "user", blockee_id bigint REFERENCES "user");
INSERT INTO "user" SELECT n, 'dev' || n, 'Dev' || n, 'd' || n || '@example.com', md5(n::text), (ARRAY['Oslo', 'Lima', 'Pune', 'Kobe'])[n / 30 + 1] FROM generate_series(0, 119) n;
INSERT INTO repository SELECT n, n % 120, 'repo' || n FROM generate_series(0, 199) n;
INSERT INTO issue SELECT n, n % 200, n * 7 % 120, 'A fault', 'It fails', false FROM generate_series(0, 1999) n;
INSERT INTO watch (user_id, repo_id) SELECT u, (u + 17 * k) % 200 FROM generate_series(0, 119) u, generate_series(1, 11) k;
INSERT INTO follow (user_id, follow_id, created_unix) SELECT a, a / 30 * 30 + (a + k) % 30, 1700000000 + a * k FROM generate_series(0, 119) a, generate_series(1, 10) k;
INSERT INTO user_blocking (blocker_id, blockee_id) SELECT a, (a + 50 + k) % 120 FROM generate_series(0, 119) a, generate_series(1, 20) k;
