package printable

import (
	"encoding/json"
	"strings"
	"testing"
)

const awkward = "Zoë 上 \x1b[2J\r\u009b\x7f\u202e\t\"\\\n"

func TestOnlyWhatATerminalActsOnIsSpeltOut(t *testing.T) {
	const want = `Zoë 上 \u001b[2J\u000d\u009b\u007f\u202e` + "\t\"\\\n\ufffd."
	const text = awkward + "\x9b."
	for cut := range len(text) {
		var out strings.Builder
		w := Writer(&out)
		for _, part := range []string{text[:cut], text[cut:]} {
			if n, err := w.Write([]byte(part)); n != len(part) || err != nil {
				t.Fatal(n, err)
			}
		}
		if out.String() != want {
			t.Errorf("cut at %d: %q", cut, out.String())
		}
	}
}

func TestJSONKeepsItsMeaning(t *testing.T) {
	var out strings.Builder
	var got string
	if err := json.NewEncoder(Writer(&out)).Encode(awkward); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(out.String()), &got); got != awkward {
		t.Errorf("%q, %v", got, err)
	}
}
