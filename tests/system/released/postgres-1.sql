-- Format 1 on PostgreSQL, as released.
SELECT pg_catalog.set_config('search_path', '', false);
CREATE SCHEMA kimap;
CREATE TABLE kimap.commits (
    number bigint NOT NULL,
    token bytea NOT NULL,
    "time" bigint NOT NULL,
    undone boolean NOT NULL
);
ALTER TABLE kimap.commits ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kimap.commits_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE kimap.first_keys (
    print bytea NOT NULL,
    id bigint NOT NULL,
    changed bigint NOT NULL
);
CREATE TABLE kimap.format (
    version integer NOT NULL
);
CREATE TABLE kimap.history (
    number bigint NOT NULL,
    id bytea NOT NULL,
    "time" bigint NOT NULL,
    reader text NOT NULL,
    result text NOT NULL,
    label text NOT NULL COLLATE pg_catalog."C",
    period bigint NOT NULL,
    reason text NOT NULL
);
ALTER TABLE kimap.history ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kimap.history_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE kimap.outbox (
    number bigint NOT NULL,
    id bytea NOT NULL,
    "time" bigint NOT NULL,
    reader text NOT NULL,
    result text NOT NULL,
    label text NOT NULL COLLATE pg_catalog."C",
    period bigint NOT NULL,
    reason text NOT NULL,
    outlet bigint NOT NULL
);
ALTER TABLE kimap.outbox ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kimap.outbox_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE kimap.records (
    number bigint NOT NULL,
    id bigint NOT NULL,
    label text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL,
    period bigint NOT NULL,
    revision bytea NOT NULL,
    sealed bytea NOT NULL,
    changed bigint NOT NULL
);
CREATE TABLE kimap.site (
    id bytea NOT NULL,
    suite text NOT NULL,
    fingerprint bytea,
    role text NOT NULL,
    mirror text DEFAULT ''::text NOT NULL,
    mirror_optional bigint DEFAULT 0 NOT NULL,
    source text DEFAULT ''::text NOT NULL,
    retention bigint NOT NULL
);
CREATE TABLE kimap.unconfirmed (
    number bigint NOT NULL,
    nonces bytea NOT NULL
);
ALTER TABLE kimap.unconfirmed ALTER COLUMN number ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME kimap.unconfirmed_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
INSERT INTO kimap.commits OVERRIDING SYSTEM VALUE VALUES (1, '\xb3d7f747728a310137b67a492b1d46d2', 1797743068321, false);
INSERT INTO kimap.commits OVERRIDING SYSTEM VALUE VALUES (2, '\xb65419b1af749d48b5f5939cae9bcce7', 1797743068683, false);
INSERT INTO kimap.first_keys VALUES ('\x01bb6fa1d0bd7adac7629f7b2cc3716d', 615207884092844288, 727);
INSERT INTO kimap.first_keys VALUES ('\x2bd9f934213179a28c5761e2cb5600ca', 615207884092844290, 727);
INSERT INTO kimap.first_keys VALUES ('\x7240a4e7a1b753cdd26a7803073c88c1', 615207884092844289, 727);
INSERT INTO kimap.first_keys VALUES ('\xc7371d4d7452a2d993e053b3bba77dc8', 1251629005649266048, 727);
INSERT INTO kimap.format VALUES (1);
INSERT INTO kimap.history OVERRIDING SYSTEM VALUE VALUES (1, '\xd7758ad420af13fc9d8b20b787551c43', 1797743061165, 'door', 'revoked', 'revoked', 1, '');
INSERT INTO kimap.outbox OVERRIDING SYSTEM VALUE VALUES (1, '\xd7758ad420af13fc9d8b20b787551c43', 1797743061165, 'door', 'revoked', 'revoked', 1, '', 973320769684935616);
INSERT INTO kimap.records VALUES (1, 615207884092844288, 'read', 'enrolled', 2, '\x7e22d5ad4d3f6bb8612c5b56', '\x010289e2cdabca2e0a7e22d5ad4d3f6bb8612c5b563792c576b0425d177e826e00a6aafdd756c3c7895ff464f9fe3eaf3bc9d66d3419294855c4fea346e57c90704ed4ad494fd88fe464c99f4793fa0b29c50d7bfcd2bfde0270bb0e1646', 727);
INSERT INTO kimap.records VALUES (2, 615207884092844289, 'pending', 'enrolled', 1, '\x4e05406ab7c2bbbecd2725fd', '\x010289e2cdabca2e0a4e05406ab7c2bbbecd2725fdab63b6960219a968ff5fba671bba19cf5ef55f8eb08eef424aa3b3e93960c958ef6e2a36af356fc9a54106fa0841c77e987f40f2132c996c99531c7670681b2cd6d31ec3f10fb39beb', 727);
INSERT INTO kimap.records VALUES (3, 615207884092844290, 'revoked', 'revoked', 1, '\x361f83474fd851e030f119de', '\x010289e2cdabca2e0a361f83474fd851e030f119de706fd85df11f770f681168f70d756785f92904284851667c0b43bfc4cc496f74dfada1d82369c6b633f120cc4e35e00a058e369eebce3b2b233d16eb20b467e7143a4c434d6bd1f429', 727);
INSERT INTO kimap.records VALUES (4, 1251629005649266048, 'enrolling', 'enrolling', 1, '\x462b5e9059ed6739793239a6', '\x010289e2cdabca2e0a462b5e9059ed6739793239a68b1acc22aafa06368a0b7df0979ac05f41bec5c5000cf031f877cabd343fda54bca30852d912f9add82e379438cd0927200480c14e81dbd4e1548b7b63d25a4911e4b4b11a845487ee', 727);
INSERT INTO kimap.site VALUES ('\x9424fca4c5c9a977', 'kimap128', '\x0289e2cdabca2e0a', 'store', '', 0, '', 36500);
SELECT pg_catalog.setval('kimap.commits_number_seq', 2, true);
SELECT pg_catalog.setval('kimap.history_number_seq', 1, true);
SELECT pg_catalog.setval('kimap.outbox_number_seq', 1, true);
SELECT pg_catalog.setval('kimap.unconfirmed_number_seq', 1, false);
ALTER TABLE ONLY kimap.commits
    ADD CONSTRAINT commits_pkey PRIMARY KEY (number);
ALTER TABLE ONLY kimap.commits
    ADD CONSTRAINT commits_token_key UNIQUE (token);
ALTER TABLE ONLY kimap.first_keys
    ADD CONSTRAINT first_keys_pkey PRIMARY KEY (print);
ALTER TABLE ONLY kimap.history
    ADD CONSTRAINT history_pkey PRIMARY KEY (number);
ALTER TABLE ONLY kimap.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (number);
ALTER TABLE ONLY kimap.records
    ADD CONSTRAINT records_number_key UNIQUE (number);
ALTER TABLE ONLY kimap.records
    ADD CONSTRAINT records_pkey PRIMARY KEY (id);
ALTER TABLE ONLY kimap.unconfirmed
    ADD CONSTRAINT unconfirmed_pkey PRIMARY KEY (number);
CREATE INDEX changes ON kimap.records USING btree (changed);
CREATE UNIQUE INDEX enrolled ON kimap.records USING btree (label) WHERE (state = 'enrolled'::text);
CREATE INDEX enrolling ON kimap.records USING btree (label) WHERE (state = 'enrolling'::text);
CREATE INDEX history_by_label ON kimap.history USING btree (label, "time", number);
CREATE INDEX history_by_time ON kimap.history USING btree ("time", number);
CREATE INDEX outlets ON kimap.outbox USING btree (outlet, number);
