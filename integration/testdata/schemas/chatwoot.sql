-- The shape of Chatwoot: every table names its account, all ids are global, and the rows of an account lie together.
CREATE TABLE accounts (id integer PRIMARY KEY, name varchar NOT NULL);
CREATE TABLE users (id integer PRIMARY KEY, name varchar NOT NULL, email varchar);
CREATE TABLE account_users (id bigserial PRIMARY KEY, account_id bigint REFERENCES accounts, user_id bigint REFERENCES users, UNIQUE (account_id, user_id));
CREATE TABLE inboxes (id integer PRIMARY KEY, account_id integer NOT NULL REFERENCES accounts, name varchar NOT NULL);
CREATE TABLE contacts (id integer PRIMARY KEY, name varchar, email varchar, account_id integer NOT NULL REFERENCES accounts);
CREATE TABLE contact_inboxes (id bigserial PRIMARY KEY, contact_id bigint REFERENCES contacts, inbox_id bigint REFERENCES inboxes);
CREATE TABLE conversations (id serial PRIMARY KEY, account_id integer NOT NULL REFERENCES accounts, inbox_id integer NOT NULL REFERENCES inboxes,
    status integer NOT NULL, assignee_id integer REFERENCES users, contact_id bigint REFERENCES contacts, created_at timestamp);
INSERT INTO accounts SELECT n, 'Firm ' || n FROM generate_series(0, 19) n;
INSERT INTO users SELECT n, 'Agent ' || n, 'a' || n || '@example.com' FROM generate_series(0, 119) n;
INSERT INTO account_users (account_id, user_id) SELECT n / 6, n FROM generate_series(0, 119) n;
INSERT INTO inboxes SELECT n, n / 2, 'Inbox ' || n FROM generate_series(0, 39) n;
INSERT INTO contacts SELECT n, 'Contact ' || n, 'c' || n || '@example.com', n / 30 FROM generate_series(0, 599) n;
INSERT INTO contact_inboxes (contact_id, inbox_id) SELECT n, n / 15 FROM generate_series(0, 599) n;
INSERT INTO conversations (account_id, inbox_id, status, assignee_id, contact_id)
SELECT c / 30, c / 15, k % 3, CASE WHEN k < 6 THEN c / 15 * 3 + k % 3 END, c FROM generate_series(0, 599) c, generate_series(0, 6) k ORDER BY c;
