-- The shape of Northwind, with made-up rows and names that need quotes.
CREATE SCHEMA "North Wind";
SET search_path = "North Wind";
CREATE TABLE customers (customer_id varchar(5) PRIMARY KEY, company_name varchar(40), contact_name varchar(30), address varchar(60), country varchar(15), phone varchar(24), fax varchar(24));
CREATE TABLE employees (employee_id smallint PRIMARY KEY, last_name varchar(20), home_phone varchar(24), reports_to smallint REFERENCES employees);
CREATE TABLE territories (territory_id varchar(20) PRIMARY KEY, territory_description varchar(60));
CREATE TABLE employee_territories (employee_id smallint REFERENCES employees, territory_id varchar(20) REFERENCES territories, PRIMARY KEY (employee_id, territory_id));
CREATE TABLE categories (category_id smallint PRIMARY KEY, category_name varchar(15), picture bytea);
CREATE TABLE suppliers (supplier_id smallint PRIMARY KEY, company_name varchar(40));
CREATE TABLE products (product_id smallint PRIMARY KEY, product_name varchar(40), supplier_id smallint REFERENCES suppliers, category_id smallint REFERENCES categories,
    quantity_per_unit varchar(20), unit_price real);
CREATE TABLE orders (order_id smallint PRIMARY KEY, customer_id varchar(5) REFERENCES customers, employee_id smallint REFERENCES employees, order_date date,
    freight real, ship_name varchar(40), ship_address varchar(60), ship_postal_code varchar(10), ship_country varchar(15));
CREATE TABLE "Order Details" (order_id smallint REFERENCES orders, product_id smallint REFERENCES products, unit_price real, "Quantity" smallint, discount real,
    PRIMARY KEY (order_id, product_id));
INSERT INTO customers SELECT 'C' || n, 'Company ' || n FROM generate_series(0, 90) n;
INSERT INTO employees SELECT n, 'Last' || n, NULL, nullif(1, n) FROM generate_series(1, 9) n;
INSERT INTO territories SELECT n FROM generate_series(1, 53) n;
INSERT INTO employee_territories SELECT n % 9 + 1, n FROM generate_series(1, 49) n;
INSERT INTO categories SELECT n FROM generate_series(0, 7) n;
INSERT INTO suppliers SELECT n FROM generate_series(0, 28) n;
INSERT INTO products SELECT n, 'Product ' || n, n % 29, n % 8, n || ' boxes', 10 FROM generate_series(0, 76) n;
INSERT INTO orders SELECT n, 'C' || n % 91, n % 9 + 1, now(), 1, 'Company ' || n % 91, n % 91 || ' High Street', 1000 + n % 91,
    (ARRAY['France', 'Brazil', 'Sweden', 'Mexico', 'Italy', 'Spain', 'Poland'])[n % 7 + 1] FROM generate_series(0, 829) n;
INSERT INTO "Order Details" SELECT o, o % 7 * 11 + (o / 7 + k * k) % 11, 10, 1 + o % 20, 0 FROM generate_series(0, 829) o, generate_series(1, 3) k;
RESET search_path;
