-- The shape of Mattermost: names whose words run together, and ids of text.
CREATE TABLE teams (id varchar(26) PRIMARY KEY, displayname varchar);
CREATE TABLE users (id varchar(26) PRIMARY KEY, username varchar, password varchar, email varchar, position varchar, deleteat bigint);
CREATE TABLE channels (id varchar(26) PRIMARY KEY, teamid varchar(26) REFERENCES teams, displayname varchar, deleteat bigint);
CREATE TABLE teammembers (teamid varchar(26) REFERENCES teams, userid varchar(26) REFERENCES users, deleteat bigint, PRIMARY KEY (teamid, userid));
CREATE TABLE channelmembers (channelid varchar(26) REFERENCES channels, userid varchar(26) REFERENCES users, roles varchar, lastviewedat bigint, msgcount bigint,
    schemeadmin boolean, PRIMARY KEY (channelid, userid));
CREATE TABLE sessions (id varchar(26) PRIMARY KEY, token varchar, userid varchar(26) REFERENCES users, deviceid varchar);
INSERT INTO teams VALUES ('t0', 'Staff');
INSERT INTO users SELECT 'u' || n, 'user' || n, md5(n::text), 'u' || n || '@example.com', (ARRAY['Sales', 'Legal', 'Design', 'Support'])[n / 30 + 1], 0 FROM generate_series(0, 119) n;
INSERT INTO channels SELECT 'c' || n, 't0', 'channel' || n, 0 FROM generate_series(0, 39) n;
INSERT INTO teammembers SELECT 't0', id, 0 FROM users;
INSERT INTO channelmembers SELECT 'c' || u / 30 * 10 + (u + k) % 10, 'u' || u, '', 0, k, false FROM generate_series(0, 119) u, generate_series(0, 7) k;
INSERT INTO sessions SELECT 's' || n, md5(n::text), 'u' || n % 120, 'd' || n % 50 FROM generate_series(0, 2999) n;
