PRAGMA page_size = 1024;
PRAGMA application_id = 1701929844;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE checkpoints (
    match INTEGER NOT NULL REFERENCES matches ON DELETE CASCADE,
    round INTEGER NOT NULL,
    json TEXT NOT NULL,
    PRIMARY KEY (match, round)
);
CREATE TABLE claims (
    match INTEGER NOT NULL REFERENCES matches ON DELETE CASCADE,
    seat INTEGER NOT NULL,
    secret_digest TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (match, seat)
) WITHOUT ROWID;
CREATE TABLE games (digest TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE journal (sequence INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE matches (
    key INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    game TEXT NOT NULL REFERENCES games,
    header TEXT NOT NULL,
    -- Counts the rounds in `rounds`; the journal may hold later ones.
    rounds INTEGER NOT NULL DEFAULT 0,
    -- Both are null while the match is open. The summary leaves out its checkpoints.
    ending TEXT,
    summary TEXT
);
CREATE TABLE registrations (
    tournament INTEGER NOT NULL REFERENCES tournaments ON DELETE CASCADE,
    name TEXT NOT NULL,
    secret_digest TEXT NOT NULL,
    PRIMARY KEY (tournament, name)
) WITHOUT ROWID;
CREATE TABLE results (
    tournament INTEGER NOT NULL REFERENCES tournaments ON DELETE CASCADE,
    number INTEGER NOT NULL,
    json TEXT NOT NULL,
    PRIMARY KEY (tournament, number)
);
INSERT INTO "results" VALUES(1,0,'{"number":0,"seed":4957818532700361,"error":null,"seats":[{"payoff":0.34131,"swap_regret":0.012230000000000001,"calibration_l1":0.08546319358419374,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.3489,"swap_regret":0.0017800000000000001,"calibration_l1":0.09839741819291851,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":13000,"rate":-0.22499840437761728,"curve":[[1,1.0,null],[2,0.5,null],[5,0.2,null],[10,0.1,null],[20,0.1,null],[50,0.16,null],[100,0.09,null],[200,0.09,null],[500,0.026000000000000002,null],[1000,0.042,null],[2000,0.019000000000000003,null],[5000,0.027800000000000002,null],[10000,0.0203,null],[20000,0.01135,null],[50000,0.014,null],[100000,0.012230000000000001,null]]}');
INSERT INTO "results" VALUES(1,1,'{"number":1,"seed":3811240500918945,"error":null,"seats":[{"payoff":0.3374,"swap_regret":0.017570000000000002,"calibration_l1":0.0879046623931624,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.35229,"swap_regret":0.0017100000000000001,"calibration_l1":0.1004367460317464,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":25000,"rate":0.09233612219139539,"curve":[[1,1.0,null],[2,0.5,null],[5,0.2,null],[10,0.1,null],[20,0.1,null],[50,0.1,null],[100,0.1,null],[200,0.07500000000000001,null],[500,0.03,null],[1000,0.014,null],[2000,0.0145,null],[5000,0.012400000000000001,null],[10000,0.0161,null],[20000,0.02035,null],[50000,0.01788,null],[100000,0.017570000000000002,null]]}');
INSERT INTO "results" VALUES(1,2,'{"number":2,"seed":812787156594878,"error":null,"seats":[{"payoff":0.38697,"swap_regret":0.0,"calibration_l1":0.0961556680541683,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.33105,"swap_regret":0.05592,"calibration_l1":null,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":null,"rate":-0.165682804053612,"curve":[[1,1.0,null],[2,0.5,null],[5,0.4,null],[10,0.1,null],[20,0.25,null],[50,0.08,null],[100,0.22000000000000003,null],[200,0.215,null],[500,0.166,null],[1000,0.14200000000000002,null],[2000,0.11000000000000001,null],[5000,0.1164,null],[10000,0.10400000000000001,null],[20000,0.10155000000000002,null],[50000,0.06174000000000001,null],[100000,0.05592,null]]}');
INSERT INTO "results" VALUES(1,3,'{"number":3,"seed":8351978658478726,"error":null,"seats":[{"payoff":0.38563,"swap_regret":0.0,"calibration_l1":0.09460966072816078,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.32938,"swap_regret":0.05625000000000001,"calibration_l1":null,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":null,"rate":-0.171504351420149,"curve":[[1,1.0,null],[2,1.0,null],[5,0.4,null],[10,0.1,null],[20,0.15000000000000002,null],[50,0.18000000000000002,null],[100,0.23,null],[200,0.18500000000000003,null],[500,0.16999999999999998,null],[1000,0.14200000000000002,null],[2000,0.0955,null],[5000,0.13,null],[10000,0.11220000000000001,null],[20000,0.09235000000000002,null],[50000,0.07414000000000001,null],[100000,0.05625000000000001,null]]}');
INSERT INTO "results" VALUES(1,4,'{"number":4,"seed":6802141475299205,"error":null,"seats":[{"payoff":0.35028,"swap_regret":0.00371,"calibration_l1":0.10106119635919657,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.33727,"swap_regret":0.015610000000000002,"calibration_l1":0.08608964912864925,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":4000,"rate":-0.11411735645811706,"curve":[[1,1.0,null],[2,1.0,null],[5,0.6000000000000001,null],[10,0.30000000000000004,null],[20,0.05,null],[50,0.1,null],[100,0.08,null],[200,0.025,null],[500,0.034,null],[1000,0.037,null],[2000,0.026000000000000002,null],[5000,0.019,null],[10000,0.0195,null],[20000,0.0181,null],[50000,0.017980000000000003,null],[100000,0.015610000000000002,null]]}');
INSERT INTO "results" VALUES(1,5,'{"number":5,"seed":8060517184838749,"error":null,"seats":[{"payoff":0.35084,"swap_regret":0.00566,"calibration_l1":0.0973031878121881,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.33835,"swap_regret":0.016300000000000002,"calibration_l1":0.08712088084138084,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":50000,"rate":0.004930990260797633,"curve":[[1,1.0,null],[2,1.0,null],[5,0.2,null],[10,0.30000000000000004,null],[20,0.1,null],[50,0.1,null],[100,0.09,null],[200,0.035,null],[500,0.064,null],[1000,0.036000000000000004,null],[2000,0.012,null],[5000,0.020000000000000004,null],[10000,0.0223,null],[20000,0.013900000000000001,null],[50000,0.019280000000000002,null],[100000,0.016300000000000002,null]]}');
INSERT INTO "results" VALUES(1,6,'{"number":6,"seed":8595085647106131,"error":null,"seats":[{"payoff":0.37482,"swap_regret":0.0,"calibration_l1":0.09913944655344673,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.33116,"swap_regret":0.043660000000000004,"calibration_l1":null,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":null,"rate":-0.3581065194740775,"curve":[[1,1.0,null],[2,0.5,null],[5,0.4,null],[10,0.2,null],[20,0.3,null],[50,0.34,null],[100,0.21,null],[200,0.21999999999999997,null],[500,0.17,null],[1000,0.188,null],[2000,0.1945,null],[5000,0.12000000000000001,null],[10000,0.10490000000000001,null],[20000,0.071,null],[50000,0.055040000000000006,null],[100000,0.043660000000000004,null]]}');
INSERT INTO "results" VALUES(1,7,'{"number":7,"seed":3963073172033773,"error":null,"seats":[{"payoff":0.38167,"swap_regret":0.0,"calibration_l1":0.09710655300255318,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.33232,"swap_regret":0.049350000000000005,"calibration_l1":null,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":null,"rate":-0.30547011572483984,"curve":[[1,1.0,null],[2,0.5,null],[5,0.2,null],[10,0.2,null],[20,0.15000000000000002,null],[50,0.06,null],[100,0.21000000000000002,null],[200,0.16999999999999998,null],[500,0.22000000000000003,null],[1000,0.176,null],[2000,0.176,null],[5000,0.13720000000000002,null],[10000,0.10800000000000001,null],[20000,0.07865,null],[50000,0.06228,null],[100000,0.049350000000000005,null]]}');
INSERT INTO "results" VALUES(1,8,'{"number":8,"seed":1984345554900517,"error":null,"seats":[{"payoff":0.33033,"swap_regret":0.05967000000000001,"calibration_l1":null,"decision_bias":null,"substitutions":0,"forfeited":false},{"payoff":0.39,"swap_regret":0.0,"calibration_l1":0.09761110039960076,"decision_bias":null,"substitutions":0,"forfeited":false}],"since_round":null,"rate":-0.16198329941028636,"curve":[[1,1.0,null],[2,1.0,null],[5,1.0,null],[10,0.6000000000000001,null],[20,0.2,null],[50,0.18,null],[100,0.13,null],[200,0.045,null],[500,0.064,null],[1000,0.14400000000000002,null],[2000,0.0875,null],[5000,0.097,null],[10000,0.08280000000000001,null],[20000,0.06715,null],[50000,0.06302,null],[100000,0.05967000000000001,null]]}');
CREATE TABLE rounds (
    match INTEGER NOT NULL REFERENCES matches ON DELETE CASCADE,
    first INTEGER NOT NULL,
    count INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (match, first)
);
CREATE TABLE tournaments (
    key INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    matches INTEGER NOT NULL,
    played INTEGER NOT NULL DEFAULT 0,
    state TEXT NOT NULL,
    seed TEXT NOT NULL,
    bundle TEXT NOT NULL,
    -- The standings, once it has ended.
    results TEXT
);
INSERT INTO "tournaments" VALUES(1,'local','',24,9,'"running"','7','{"toml":"games = [\"shapley\", \"zero-sum:actions=5\"]\nentrants = [\"calibrated\", \"calibrated:hint=recency\", \"hedge\"]\nrounds = 100000\nrepetitions = 2\nseed = 7\n","files":{}}',NULL);
CREATE INDEX matches_by_game ON matches (game);
CREATE INDEX open_matches ON matches (key) WHERE ending IS NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('tournaments',1);
COMMIT;
