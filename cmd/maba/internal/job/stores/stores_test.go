package stores

import (
	"log/slog"
	"testing"

	"maba/cmd/maba/internal/config"
	tg "maba/internal/testgraph"
)

func storesOf(t *testing.T, set func(*config.Job)) *Stores {
	job := config.Defaults("social")
	set(&job)
	s := tg.Must(New(job, slog.New(slog.DiscardHandler)))
	if err := s.AddSource(); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestInternalIDsAreNotTakenForKeys(t *testing.T) {
	for query, doubts := range map[string]int{
		"MATCH (a)-->(b) RETURN a.userId AS source, b.userId AS target": 0,
		"MATCH (a)-->(b) RETURN id(a) AS source, b.userId AS target":    1,
	} {
		s := storesOf(t, func(j *config.Job) {
			j.From.URL, j.To.URL = "neo4j://localhost", "neo4j://localhost"
			j.From.Key = []string{"userId"}
			j.From.Query = query
		})
		if len(s.Doubts) != doubts {
			t.Errorf("%s: %v", query, s.Doubts)
		}
	}
}

func TestSourcesThatDifferOnlyInDigitsAreOne(t *testing.T) {
	name := func(table string) string {
		return storesOf(t, func(j *config.Job) {
			j.From.URL = "postgres://localhost/db"
			j.From.Table = []string{table}
		}).SourceName()
	}
	if name("follows_2026_09") != name("follows_2026_10") || name("follows") == name("calls") {
		t.Error(name("follows_2026_09"), name("calls"))
	}
}
