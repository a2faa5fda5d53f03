-- The shape of Pagila, with made-up rows.
CREATE TYPE mpaa_rating AS ENUM ('G', 'PG', 'R');
CREATE TABLE language (language_id serial PRIMARY KEY, name char(20));
CREATE TABLE actor (actor_id serial PRIMARY KEY, first_name text NOT NULL, last_name text NOT NULL, last_update timestamptz DEFAULT now());
CREATE TABLE film (film_id serial PRIMARY KEY, title text NOT NULL, description text, language_id integer NOT NULL REFERENCES language,
    original_language_id integer REFERENCES language, rating mpaa_rating, special_features text[], fulltext tsvector, last_update timestamptz DEFAULT now());
CREATE TABLE category (category_id serial PRIMARY KEY, name text NOT NULL);
CREATE TABLE film_actor (actor_id integer REFERENCES actor, film_id integer REFERENCES film, last_update timestamptz DEFAULT now(), PRIMARY KEY (actor_id, film_id));
CREATE TABLE film_category (film_id integer REFERENCES film, category_id integer REFERENCES category, PRIMARY KEY (film_id, category_id));
CREATE TABLE store (store_id serial PRIMARY KEY);
CREATE TABLE staff (staff_id serial PRIMARY KEY, store_id integer REFERENCES store, email text, password text);
CREATE TABLE customer (customer_id serial PRIMARY KEY, store_id integer NOT NULL REFERENCES store, first_name text, last_name text, email text, activebool boolean);
CREATE TABLE inventory (inventory_id serial PRIMARY KEY, film_id integer NOT NULL REFERENCES film, store_id integer NOT NULL REFERENCES store, last_update timestamptz);
CREATE TABLE rental (rental_id serial PRIMARY KEY, rental_date timestamptz, inventory_id integer NOT NULL REFERENCES inventory,
    customer_id integer NOT NULL REFERENCES customer, return_date timestamptz, staff_id integer NOT NULL REFERENCES staff, last_update timestamptz);
CREATE TABLE payment (payment_id serial, customer_id integer NOT NULL, staff_id integer NOT NULL, rental_id integer NOT NULL, amount numeric(5, 2),
    payment_date timestamptz NOT NULL) PARTITION BY RANGE (payment_date);
CREATE TABLE payment_all PARTITION OF payment DEFAULT;
INSERT INTO language VALUES (1, 'English');
INSERT INTO actor SELECT n, 'First' || n % 90, 'Last' || n % 120 FROM generate_series(0, 199) n;
INSERT INTO film SELECT n, (ARRAY['Desert', 'Harbour', 'Winter', 'Circus', 'Orbit'])[n / 200 + 1] || ' Tale' || n, 'A story of number ' || n, 1, NULL,
    (ARRAY['G', 'PG', 'R'])[n % 3 + 1]::mpaa_rating, ARRAY[(ARRAY['Trailers', 'Commentaries'])[n % 2 + 1]], '' FROM generate_series(0, 999) n;
INSERT INTO category SELECT n, 'Category ' || n FROM generate_series(0, 15) n;
INSERT INTO film_actor SELECT f / 200 * 40 + (f + k * k) % 40, f FROM generate_series(0, 999) f, generate_series(1, 5) k;
INSERT INTO film_category SELECT f, f % 16 FROM generate_series(0, 999) f;
INSERT INTO store VALUES (1), (2);
INSERT INTO staff VALUES (1, 1), (2, 2);
INSERT INTO customer SELECT n, n % 2 + 1, 'First', 'Last' || n, 'c' || n || '@example.com', true FROM generate_series(0, 598) n;
INSERT INTO inventory SELECT n, n % 1000, n % 2 + 1 FROM generate_series(0, 4580) n;
INSERT INTO rental SELECT n, now(), n * 7 % 4581, n % 599, now(), n % 2 + 1 FROM generate_series(1, 16044) n;
INSERT INTO payment SELECT rental_id, customer_id, staff_id, rental_id, 2.99, now() FROM rental;
ANALYZE;
