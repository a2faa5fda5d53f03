package integration

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// shopNights returns the flags that read a shop with names, on three nights. The kinds start with the prefix.
func shopNights(t *testing.T, prefix string) (sources [][]string) {
	products := "id,title,aisle\n"
	for id := 1; id <= 400; id++ {
		products += fmt.Sprintf("%d,item %[1]d,aisle %d\n", id, (id-1)/50)
	}
	purchases, _ := tg.Shop(1)
	for night := range uint64(3) {
		var edges strings.Builder
		for _, e := range tg.Churn(purchases, 0.2, night) {
			fmt.Fprintf(&edges, "%s,%s\n", e.Source, e.Target)
		}
		sources = append(sources, []string{"--from", write(t, "edges.csv", "source,target\n"+edges.String()),
			"--source-kind", prefix + "customer", "--target-kind", prefix + "product", "--node-measures",
			"--nodes", prefix + "product=" + write(t, "products.csv", products), "--name", "title", "--describe", "aisle"})
	}
	return sources
}

// A shopSink is where a shop's result goes.
type shopSink struct {
	flags  []string
	prefix string                 // of the kinds
	watch  func() func() []string // returns a function that lists what is stored
}

var shopSinks = map[string]func(*testing.T) shopSink{
	"csv":     func(t *testing.T) shopSink { return shopFile(t, "labels.csv") },
	"parquet": func(t *testing.T) shopSink { return shopFile(t, "labels.parquet") },
	"postgres": func(t *testing.T) shopSink {
		db := newPostgres(t)
		return shopSink{flags: []string{"--to", db.url}, watch: func() func() []string { return db.contentsOf("relname ~ '^default_'") }}
	},
	"neo4j": func(t *testing.T) shopSink {
		g := newNeo4j(t)
		g.cypher("UNWIND range(1, 2000) AS id CREATE (:@customer {id: id, test: '@'})")
		g.cypher("UNWIND range(1, 400) AS id CREATE (:@product {id: id, test: '@'})")
		flags := append(g.at("--job", "@", "--to-label", "@customer", "--to-label", "@product", "--to-key", "id", "--community-nodes"), "--to", g.url)
		return shopSink{flags, g.label, func() func() []string { return g.contents }}
	},
}

func shopFile(t *testing.T, name string) shopSink {
	once(t)
	path := filepath.Join(t.TempDir(), name)
	exists := func() []string { return tg.Must(filepath.Glob(path + "*")) }
	return shopSink{flags: []string{"--to", path, "--previous", path}, watch: func() func() []string { return exists }}
}

func TestAJobWithKindsGoesOnFromWhatAReleaseStored(t *testing.T) {
	eachReleaseWith(t, "from.source_kind", func(t *testing.T, old program) {
		for name, open := range shopSinks {
			for _, direction := range []string{"--directed=false", "--directed"} {
				if name == "neo4j" && direction != "--directed" {
					continue // the slowest store, and it keeps nothing else for a graph with no direction
				}
				t.Run(name+direction, func(t *testing.T) {
					s := open(t)
					nights := shopNights(t, s.prefix)
					old.run(t, nights[0], s.flags, direction)
					was := old.start(t, "run", "--json", nights[1], s.flags, direction).summary()
					contents := s.watch()
					stored := contents()

					same := run(t, nights[1], s.flags, direction)
					equal(t, "changed nodes", same.ChangedNodes, 0)
					equal(t, "names and profiles", same.Largest, was.Largest)
					keeps(t, "what was stored", contents(), stored)

					next := run(t, nights[2], s.flags, direction)
					if *next.Kept < 0.95 || len(next.Warnings) > 0 {
						t.Errorf("the next night kept %v, and warns %q", *next.Kept, next.Warnings)
					}
				})
			}
		}
	})
}
