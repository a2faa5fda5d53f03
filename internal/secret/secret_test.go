package secret

import (
	"strings"
	"testing"
)

func TestMask(t *testing.T) {
	for text, want := range map[string]string{
		"postgres://u:hush@h/db":              "postgres://u:xxxxx@h/db",
		"open postgres:/u:hu/s@h #@h/db: no":  "open postgres:/u:xxxxx@h/db: no",
		`host=h password=a&b\ c db=x`:         "host=h password=xxxxx db=x",
		"open u:hush@h/db":                    "open u:xxxxx@h/db",
		"postgres://h/db?password=hush&x=1":   "postgres://h/db?password=xxxxx&x=1",
		"host=h PASSWORD = 'hu \\' sh' db=x":  "host=h PASSWORD = xxxxx db=x",
		`line 3 ("a@b.example,c@d.example")`:  `line 3 ("a@b.example,c@d.example")`,
		"at bolt://h:7687; ask a@b.example":   "at bolt://h:7687; ask a@b.example",
		`bolt://u:hush@h/db: the id "a@b"`:    `bolt://u:xxxxx@h/db: the id "a@b"`,
		"bolt://u:hush@h, bolt://v:hush@i":    "bolt://u:xxxxx@h, bolt://v:xxxxx@i",
		`the id "mailto:ann@x.org": no`:       `the id "mailto:ann@x.org": no`,
		`("mailto:a@x.org,sip:b@y.org")`:      `("mailto:a@x.org,sip:b@y.org")`,
		"open mail:hush@h.org:5432/db":        "open mail:xxxxx@h.org:5432/db",
		"open u:hush@h.org":                   "open u:xxxxx@h.org",
		"bolt://u:hu; sh@h":                   "bolt://u:xxxxx@h",
		"bolt://u:1234 5@h":                   "bolt://u:xxxxx@h",
		"connecting to bolt://h:7687: failed": "connecting to bolt://h:7687: failed",
	} {
		if got := Mask(text); got != want {
			t.Errorf("%s: %s", text, got)
		}
	}
}

func TestAURLThatWouldLeakIsRefused(t *testing.T) {
	for _, password := range []string{"a/b", "1/b", "1?b", "1#b", "a@b", "a%zz", "a b"} {
		if CheckURL("postgres://u:"+password+"@h/db") == nil {
			t.Errorf("%q passed", password)
		}
	}
	for url := range strings.FieldsSeq("postgres://u:a%2Fb$!@h/db postgres://h/db?user=a@b postgres://h1:1,h2:2/db host=h") {
		if err := CheckURL(url); err != nil {
			t.Errorf("%s: %v", url, err)
		}
	}
}
