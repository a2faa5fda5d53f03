-- A follow table as Rails makes it: no foreign keys, and columns that must not be copied.
CREATE TABLE schema_migrations (version varchar PRIMARY KEY);
CREATE TABLE users (id bigserial PRIMARY KEY, name varchar, email varchar, password_digest varchar, remember_token varchar, phone varchar,
    contact varchar, city varchar, admin boolean, created_at timestamp NOT NULL, updated_at timestamp NOT NULL);
CREATE TABLE microposts (id bigserial PRIMARY KEY, content text, user_id bigint REFERENCES users, created_at timestamp NOT NULL);
CREATE TABLE relationships (id bigserial PRIMARY KEY, follower_id integer, followed_id integer, created_at timestamp NOT NULL, updated_at timestamp NOT NULL,
    UNIQUE (follower_id, followed_id));
CREATE TABLE likes (id bigserial PRIMARY KEY, user_id bigint REFERENCES users, micropost_id bigint REFERENCES microposts);
INSERT INTO users SELECT n, 'Person ' || n, 'p' || n || '@example.com', md5(n::text), md5('t' || n), '555-01' || n % 4, 'team' || n % 4 || '@example.com',
    (ARRAY['Oslo', 'Lima', 'Pune', 'Kobe'])[n / 50 + 1], false, now(), now() FROM generate_series(0, 199) n;
INSERT INTO microposts SELECT n, 'post', n % 200, now() FROM generate_series(1, 3000) n;
INSERT INTO relationships (follower_id, followed_id, created_at, updated_at)
SELECT a, a / 50 * 50 + (a + k * k) % 50, now(), now() FROM generate_series(0, 199) a, generate_series(1, 6) k;
INSERT INTO likes (user_id, micropost_id) SELECT n % 200, n * 7 % 3000 + 1 FROM generate_series(1, 4000) n;
