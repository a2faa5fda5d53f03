-- A many-to-many field of a model to itself, beside Django's own tables.
CREATE TABLE auth_user (id serial PRIMARY KEY, password varchar(128) NOT NULL, username varchar(150) UNIQUE NOT NULL, first_name varchar(150) NOT NULL,
    last_name varchar(150) NOT NULL, email varchar(254) NOT NULL, is_staff boolean NOT NULL);
CREATE TABLE auth_permission (id serial PRIMARY KEY, name varchar(255) NOT NULL);
CREATE TABLE auth_user_user_permissions (id bigserial PRIMARY KEY, user_id integer NOT NULL REFERENCES auth_user,
    permission_id integer NOT NULL REFERENCES auth_permission, UNIQUE (user_id, permission_id));
CREATE TABLE social_profile (id bigserial PRIMARY KEY, user_id integer UNIQUE NOT NULL REFERENCES auth_user, display_name varchar(50) NOT NULL,
    bio text NOT NULL, api_key varchar(40) NOT NULL);
CREATE TABLE social_profile_friends (id bigserial PRIMARY KEY, from_profile_id bigint NOT NULL REFERENCES social_profile,
    to_profile_id bigint NOT NULL REFERENCES social_profile, UNIQUE (from_profile_id, to_profile_id));
INSERT INTO auth_user SELECT n, 'pbkdf2_sha256$1$x', 'p' || n || '@example.com', '', '', 'p' || n || '@example.com', false FROM generate_series(0, 119) n;
INSERT INTO auth_permission SELECT n, 'Can do ' || n FROM generate_series(1, 200) n;
INSERT INTO auth_user_user_permissions (user_id, permission_id) SELECT u.id, p.id FROM auth_user u, auth_permission p;
INSERT INTO social_profile SELECT n, n, 'Profile ' || n, 'I like ' || (ARRAY['climbing', 'pottery', 'birds'])[n / 40 + 1] || ', since ' || 1900 + n, md5(n::text)
FROM generate_series(0, 119) n;
INSERT INTO social_profile_friends (from_profile_id, to_profile_id) SELECT a, a / 40 * 40 + (a + k * k) % 40 FROM generate_series(0, 119) a, generate_series(1, 5) k;
ANALYZE;
