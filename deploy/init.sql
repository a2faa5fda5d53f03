-- A made-up graph: 3,000 users in circles of 25, within towns of 300.
CREATE TABLE users AS SELECT n AS id, 'user ' || n AS name, NULL::integer AS community FROM generate_series(0, 2999) n;
CREATE TABLE follows AS
SELECT id AS follower_id, id / reach * reach + floor(random() * reach)::integer AS followee_id, now() AS since
FROM users, unnest('{25,25,25,25,25,25,300,300,300,3000}'::integer[]) reach;

-- Grafana can read what maba writes, and nothing else.
CREATE SCHEMA maba;
CREATE ROLE grafana LOGIN PASSWORD 'maba-example';
GRANT USAGE ON SCHEMA maba TO grafana;
ALTER DEFAULT PRIVILEGES IN SCHEMA maba GRANT SELECT ON TABLES TO grafana;
