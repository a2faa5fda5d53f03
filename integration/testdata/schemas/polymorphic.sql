-- Rails again, with a kind in each row, and tenants that the table of nodes does not have.
CREATE TABLE users (id bigint PRIMARY KEY, username text);
CREATE TABLE topics (id bigint PRIMARY KEY, tenant_id integer, title text);
CREATE TABLE follows (id bigserial PRIMARY KEY, tenant_id integer NOT NULL, user_id bigint NOT NULL, followable_type varchar NOT NULL, followable_id bigint NOT NULL);
INSERT INTO users SELECT n, 'user' || n FROM generate_series(0, 59) n;
INSERT INTO topics SELECT n, n / 30 + 1, (ARRAY['Baking', 'Sailing', 'Chess'])[n / 10 % 3 + 1] || ' club ' || n FROM generate_series(0, 59) n;
INSERT INTO follows (tenant_id, user_id, followable_type, followable_id)
SELECT a / 30 + 1, a, kind, a / 10 * 10 + (a + k) % 10 FROM generate_series(0, 59) a, generate_series(1, 4) k, unnest(ARRAY['User', 'Topic']) kind;
