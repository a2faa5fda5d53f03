package bolt

import "testing"

func TestKeyOfQuery(t *testing.T) {
	for query, want := range map[string]string{
		"RETURN id(a) AS source, id(b) AS target":                                               InternalID,
		"return distinct elementid( a ) as `source`, elementId(b) as target":                    ElementID,
		"WITH id(a) AS source, id(b) AS target RETURN source AS source, target":                 InternalID,
		"WHERE a.url = 'http://x' RETURN id(b) AS target, id(a) AS source":                      InternalID,
		"// RETURN id(a) AS source\nRETURN a.k AS source, b.k AS target":                        "",
		"/* RETURN id(a) AS source */ RETURN source, target":                                    "",
		`WHERE a.note = "\" RETURN id(a) AS source" RETURN source, target`:                      "",
		"WITH id(a) AS source, a, t RETURN a.k AS source, t AS target":                          "",
		"RETURN 1 + id(a) AS source, id(b) AS target":                                           "",
		"RETURN id(a) AS source, b.k AS target":                                                 "",
		"RETURN id(a) AS source, t AS target UNION RETURN elementId(a) AS source, t AS target ": "",
	} {
		if got := KeyOfQuery(query); got != want {
			t.Errorf("%s: got %q, want %q", query, got, want)
		}
	}
}

func TestTrimmed(t *testing.T) {
	for query, want := range map[string]string{
		"RETURN 1; // don't\n":   "RETURN 1",
		"RETURN ';' ; /* all */": "RETURN ';'",
		"RETURN 1 AS `source`;":  "RETURN 1 AS `source`",
		"RETURN 'é//'":           "RETURN 'é//'",
	} {
		if got := Trimmed(query); got != want {
			t.Errorf("%s: got %q, want %q", query, got, want)
		}
	}
}
