package feed

import (
	"strings"
	"testing"
)

func TestTextLosesItsHTMLAndNothingElse(t *testing.T) {
	for text, want := range map[string]string{
		`<p><span style="color: red">Late</span> invoice</p><p>again<br/>today</p>`:    "Late invoice again today",
		`<!DOCTYPE html><style>p {margin: 0}</style><!-- x -->Caf&eacute; &amp; bar`:   "Café & bar",
		`<script>let a = "<b>"</script><A HREF="https://example.com/page">refund</A>`:  "refund",
		`sort a vector<Invoice> if a < b & c > d, for R&D, where x<y and nothing else`: "sort a vector<Invoice> if a < b & c > d, for R&D, where x<y and nothing else",
	} {
		if got := strings.Join(strings.Fields(withoutHTML(text)), " "); got != want {
			t.Errorf("%s became %q", text, got)
		}
	}
}
