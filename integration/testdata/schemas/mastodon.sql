-- The shape of Mastodon: beside the follows, larger tables of the same form that hold no ties.
CREATE TABLE accounts (id bigint PRIMARY KEY, username varchar NOT NULL, domain varchar, display_name varchar NOT NULL, private_key text, avatar_content_type varchar,
    moved_to_account_id bigint REFERENCES accounts);
CREATE TABLE statuses (id bigint PRIMARY KEY, account_id bigint NOT NULL REFERENCES accounts, in_reply_to_id bigint REFERENCES statuses,
    in_reply_to_account_id bigint REFERENCES accounts, deleted_at timestamp);
CREATE TABLE favourites (id bigserial PRIMARY KEY, account_id bigint NOT NULL REFERENCES accounts, status_id bigint NOT NULL REFERENCES statuses);
CREATE TABLE follows (id bigserial PRIMARY KEY, created_at timestamp, account_id bigint NOT NULL REFERENCES accounts, target_account_id bigint NOT NULL REFERENCES accounts,
    show_reblogs boolean NOT NULL DEFAULT true, uri varchar, UNIQUE (account_id, target_account_id));
CREATE TABLE follow_requests (LIKE follows INCLUDING ALL, FOREIGN KEY (account_id) REFERENCES accounts, FOREIGN KEY (target_account_id) REFERENCES accounts);
CREATE TABLE blocks (LIKE follows INCLUDING ALL, FOREIGN KEY (account_id) REFERENCES accounts, FOREIGN KEY (target_account_id) REFERENCES accounts);
INSERT INTO accounts SELECT n, 'user' || n, 'host' || n / 30 || '.example', 'Person ' || n, md5(n::text), 'image/' || n % 3 FROM generate_series(0, 119) n;
INSERT INTO statuses SELECT n, n % 120, nullif(n / 50 * 50, n), CASE WHEN n % 9 = 0 THEN n * 7 % 120 END FROM generate_series(0, 1999) n;
INSERT INTO favourites (account_id, status_id) SELECT n % 120, n * 13 % 1999 FROM generate_series(1, 3000) n;
INSERT INTO follows (account_id, target_account_id) SELECT a, a / 30 * 30 + (a + k) % 30 FROM generate_series(0, 119) a, generate_series(1, 10) k;
INSERT INTO follow_requests (account_id, target_account_id) SELECT a, (a + 31 + k) % 120 FROM generate_series(0, 119) a, generate_series(1, 15) k;
INSERT INTO blocks (account_id, target_account_id) SELECT a, (a + 50 + k) % 120 FROM generate_series(0, 119) a, generate_series(1, 20) k;
