package discover

import "testing"

func TestAConfigNeverHasThePassword(t *testing.T) {
	for given, want := range map[string]string{
		"postgres://ann:p%40ss@host/db?sslmode=require":          "postgres://ann@host/db?sslmode=require",
		"postgres://host/db?user=ann&password=x&sslpassword=y":   "postgres://host/db?user=ann",
		"postgres://ann:x@one:5432,two/db?password=y&sslmode=no": "postgres://ann@one:5432,two/db?sslmode=no",
		`host=h password='a b\' c' dbname=db`:                    "host=h dbname=db",
		"jdbc:postgresql://ann:x@host/db":                        "jdbc:postgresql://ann@host/db",
		"jdbc:postgresql://host/db?password=x&user=ann":          "jdbc:postgresql://host/db?user=ann",
		"ecto://ann:x@host/db":                                   "ecto://ann@host/db",
		"password = x host=h":                                    "host=h",
		"neo4j+s://neo4j:x@host/movies":                          "neo4j+s://neo4j@host/movies",
	} {
		if got, supply := withoutPassword(given); got != want || supply == "" {
			t.Errorf("%s: got %s and %q", given, got, supply)
		}
	}
	if got, supply := withoutPassword("postgres:///db"); got != "postgres:///db" || supply != "" {
		t.Error(got, supply)
	}
}
