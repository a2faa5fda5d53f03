package integration

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

var awkwardIDs = []string{`it's`, `"quoted"`, "`tick`", "a.b", " padded ", "Größe", "東京", "%", "#1", "007", "7", "a,b;c", "line\nbreak", `back\slash`, "NULL", "=1+1", "{x}"}

func ringOf(ids []string) (edges rows) {
	for i, id := range ids {
		edges = append(edges, [3]string{id, ids[(i+1)%len(ids)], "1"})
	}
	return edges
}

func sameQ(t *testing.T, got, want *float64) {
	t.Helper()
	if got == nil || want == nil {
		equal(t, "modularity", got, want)
	} else if math.Abs(*got-*want) > 1e-9 {
		t.Fatalf("modularity %v, want %v", *got, *want)
	}
}

// viaFile runs a source into a file, and returns the labels.
func viaFile(t *testing.T, args ...any) labels {
	t.Helper()
	out := &files{t, t.TempDir(), "labels.csv"}
	run(t, flat(args), out.sink(nil))
	return out.labels()
}

// TestSources is the suite that every source passes.
func TestSources(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		for _, c := range tg.Cases() {
			t.Log(c.Name)
			source := s.source(c.Rows)
			if c.Refused {
				said := start(t, "run", source).exits(1, "weight", "--bad-edges skip").stderr.String()
				if !strings.Contains(said, `"1" to "6"`) && !strings.Contains(said, `line 9 ("1,6,`) {
					t.Fatal("the row is not named: ", said)
				}
				skipped := run(t, source, "--bad-edges", "skip")
				equal(t, "skipped and kept", [2]int64{skipped.SkippedRows, skipped.Edges}, [2]int64{1, 7})
				continue
			}
			got := run(t, source, "--mode", "best")
			equal(t, "nodes", got.Nodes, c.Nodes)
			sameQ(t, got.Modularity, c.Modularity)
		}

		t.Log("missing weights, repeats and isolated nodes")
		source := s.source(rows{{"a", "b", "3"}, {"b", "a", "5"}, {"c", "d", ""}, {"e", "e", "2"}}, "alone")
		apart := func(weights ...float64) *float64 {
			m, q := weights[0]+weights[1]+weights[2], 1.0
			for _, w := range weights {
				q -= w * w / m / m
			}
			return &q
		}
		got := run(t, source)
		equal(t, "sizes", [3]int{got.Nodes, int(got.Edges), got.Levels[0].Communities}, [3]int{6, 3, 4})
		equal(t, "warnings", got.Warnings, []string{"edges with no weight got the default weight 1: 1"})
		sameQ(t, got.Modularity, apart(8, 1, 2))
		sameQ(t, run(t, source, "--repeats", "max", "--default-weight", 4).Modularity, apart(5, 4, 2))
		sameQ(t, run(t, source, "--unweighted").Modularity, apart(2, 1, 1))
		refused(t, `"strength"`, source, "--weight", "strength")
		start(t, "check", source).exits(0, "6 nodes, 4 edges")

		t.Log("ids stay as they are")
		equal(t, "ids", slices.Sorted(maps.Keys(viaFile(t, s.source(ringOf(awkwardIDs))))), slices.Sorted(slices.Values(awkwardIDs)))

		t.Log("a hub larger than any buffer or record, and the same labels as the engine alone")
		edges := social(9000, 1)[:9000]
		for _, id := range social(9000, 1).nodes() {
			edges = append(edges, [3]string{"-5", id, "0.1"})
		}
		want := viaFile(t, csvSource(t, edges), "--threads", 1)
		slices.Reverse(edges)
		equal(t, "labels", viaFile(t, s.source(edges)), want)
	}, "file", "postgres", "neo4j", "cypher25")
}

// TestSinks is the suite that every sink passes.
func TestSinks(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		edges := append(triangles("abcdef"), ringOf(awkwardIDs)...)
		sink := s.sink(append(edges.nodes(), triangles("xy").nodes()...))
		publish := func(edges rows, changed int, args ...any) labels {
			t.Helper()
			before := s.labels()
			dry := run(t, csvSource(t, edges), sink, flat(args), "--dry-run")
			equal(t, "labels after a dry run", s.labels(), before)
			got := run(t, csvSource(t, edges), sink, flat(args))
			if equal(t, "changed in a dry run", dry.ChangedNodes, got.ChangedNodes); changed >= 0 {
				equal(t, "changed", got.ChangedNodes, changed)
			}
			equal(t, "nodes", slices.Sorted(maps.Keys(s.labels())), edges.nodes())
			return s.labels()
		}
		start(t, "check", csvSource(t, edges), sink).exits(0)
		equal(t, "labels after a check", s.labels(), labels{})

		first := publish(edges, len(edges.nodes()))
		equal(t, "labels", first, viaFile(t, csvSource(t, edges)))
		equal(t, "labels of the same graph", publish(edges, 0), first)

		t.Log("damage is repaired")
		s.damage("b1")
		equal(t, "repaired labels", publish(edges, 1), first)

		t.Log("nodes that leave lose their labels, and their id is not used again")
		edges = edges[3:]
		publish(edges, 3)
		edges = append(edges, triangles("x")...)
		later := publish(edges, 3)
		for id := range first {
			if first.community(id) == later.community("x0") || later[id] != "" && later[id] != first[id] {
				t.Fatalf("%q had %s and has %s; the new community is %s", id, first[id], later[id], later["x0"])
			}
		}

		t.Log("a source that has failed replaces nothing")
		refused(t, "is empty", csvSource(t, nil), sink)
		refused(t, "--allow-shrink", csvSource(t, triangles("b")), sink)
		refused(t, "bad row", csvSource(t, append(slices.Clone(edges), [3]string{"x0", "", "1"})), sink)
		equal(t, "labels", s.labels(), later)

		t.Log("small communities lose their labels")
		small := publish(edges, -1, "--min-size", 4)
		equal(t, "labels of a triangle", strings.Trim(small["b0"], ","), "")
		equal(t, "labels of the same graph", publish(edges, 0, "--min-size", 4), small)

		equal(t, "fresh labels", publish(edges, -1, "--fresh"), viaFile(t, csvSource(t, edges)))
		publish(triangles("b"), -1, "--allow-shrink")
	})
}

func TestLevelsComeAndGo(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		edges := social(2000, 1)
		source, sink := csvSource(t, edges), s.sink(edges.nodes())
		var first labels
		for _, flags := range []string{"--max-levels=2", "--zoom-out", "--max-levels=1"} {
			got := run(t, source, sink, flags)
			if first == nil {
				first = s.labels()
			}
			for id, row := range s.labels() {
				now, was := strings.Split(row, ","), strings.Split(first[id], ",")
				if len(now) != len(got.Levels)+1 || now[0] != now[got.BestLevel] || now[0] != was[0] || got.BestLevel > 1 && now[1] != was[1] {
					t.Fatalf("%s: node %s had %v and has %v", flags, id, was, now)
				}
			}
		}
	})
}

func TestEverySourceWithEverySink(t *testing.T) {
	edges := tg.Public(t, "as-22july06")
	want := tg.Detect(t, tg.Build(t, edges), engine.Options{}).Best().Measures.Modularity
	eachStore(t, func(t *testing.T, from store) {
		source := from.source(rowsOf(edges))
		eachStore(t, func(t *testing.T, to store) {
			got := run(t, source, to.sink(rowsOf(edges).nodes()))
			sameQ(t, got.Modularity, want)
			sameQ(t, got.Modularity, new(tg.Modularity(edges, to.labels().community, 1)))
			if *got.Modularity < 0.67 {
				t.Error("modularity ", *got.Modularity)
			}
		}, "file", "postgres", "neo4j")
	}, "file", "postgres", "neo4j")
}
