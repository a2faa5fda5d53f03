package integration

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"maba/connectors"
	fromfile "maba/connectors/file"
	fromneo4j "maba/connectors/neo4j"
	frompostgres "maba/connectors/postgres"
	"maba/engine"
	tg "maba/internal/testgraph"
)

// Each of the six edges is made on the first of its month in 2020, and the first two are deleted on 15 April and 1 May.
func TestEverySourceReadsTheGraphAsItWas(t *testing.T) {
	t.Parallel()
	db, g := newPostgres(t), newNeo4j(t)
	db.exec(`CREATE TABLE edges AS SELECT n AS source, n + 100 AS target, n % 2 AS g, day, day + time '12:00' AS plain, (day + time '12:00') AT TIME ZONE 'UTC' AS at,
			to_char(day, 'DD.MM.YYYY') AS spelt, (ARRAY['2020-04-15', '2020-05-01', '9999-12-31']::date[])[n] AS deleted_at, n < 3 AS is_deleted
		FROM generate_series(1, 6) n, make_date(2020, n, 1) AS day;
		CREATE TABLE people AS SELECT n AS id, n % 2 AS g FROM generate_series(1, 9) n`)
	g.cypher(`UNWIND range(1, 6) AS n WITH n, date({year: 2020, month: n}) AS day
		CREATE (:@ {key: n, g: n % 2})-[:@ {day: day, plain: localdatetime({date: day, hour: 12}), at: datetime({date: day, hour: 12}), spelt: '1.' + n + '.2020',
			deleted_at: [date('2020-04-15'), date('2020-05-01'), date('9999-12-31')][n - 1], is_deleted: n < 3}]->(:@ {key: n + 100, g: n % 2})`)
	saved := write(t, "edges.csv", "source,target,g,day,plain,at,spelt,deleted_at,is_deleted\n"+strings.ReplaceAll(db.text("TABLE edges"), "|", ",")+"\n")
	const zone = "America/Los_Angeles"

	for _, from := range [][]string{{saved}, {db.url, "--table", "edges", "--nodes", "people"}, {g.url, "--label", g.label, "--type", g.label, "--key", "key"}} {
		size := func(args ...any) string {
			s := run(t, "--from", from, "--timezone", zone, "--changed-at", "day", flat(args))
			return fmt.Sprint(s.Nodes, s.Edges, s.Warnings)
		}
		equal(t, "before any end", size("--until", "2020-04-01"), "6 3 []")
		equal(t, "after one, in groups", size("--until", "2020-05-01", "--by", "g"), "6 3 []")
		equal(t, "in a window", size("--until", "2020-07", "--window", "2mo"), "4 2 []")
		refused(t, "--ended-at", "--from", from, "--changed-at", "day", "--until", "2020-07-01", "--ended-at", "no_such_end")
	}

	months := connectors.Periods{Every: "month", Zone: tg.Must(time.LoadLocation(zone))}
	for _, column := range []string{"day", "plain", "at", "spelt"} {
		rules := connectors.Rules{ChangedAt: column, Zone: months.Zone}
		for name, source := range map[string]connectors.Source{
			"a file":   tg.Must(fromfile.New(fromfile.Config{Path: saved, Rules: rules})),
			"Postgres": tg.Must(frompostgres.New(frompostgres.Config{URL: db.url + "&timezone=UTC", Edges: []frompostgres.EdgeSet{{Table: "edges"}}, Rules: rules})),
			"Neo4j":    tg.Must(fromneo4j.New(fromneo4j.Config{URL: g.url, Labels: []string{g.label}, Edges: []fromneo4j.EdgeSet{{Types: []string{g.label}}}, Rules: rules})),
		} {
			timeline := connectors.NewTimeline(months, engine.BuilderOptions{})
			timeline.Until = time.Date(2020, 6, 1, 0, 0, 0, 0, months.Zone)
			report := tg.Must(source.ReadInto(t.Context(), timeline, nil))
			first, _ := timeline.First()
			var edges []int64
			for month := range 5 {
				edges = append(edges, tg.Must(timeline.Replay(time.Time{}, months.End(first+month), engine.NewBuilder(engine.BuilderOptions{})))...)
			}
			timeline.Reset()
			equal(t, "each month's edges and all rows, by "+column+" from "+name, fmt.Sprint(edges, report.AllRows), "[1 2 3 3 3] 6")
		}
	}
}
