package console

import (
	"strings"
	"testing"
)

func TestAdviceInAWarningCanBePasted(t *testing.T) {
	const advice = `run: CREATE INDEX ON public."Follow" (U&"created\000AAt")`
	var out strings.Builder
	log := newLog(&out, false).With("job", "social")
	log.Warn(advice)
	log.Warn("cannot reach postgres://u:hush@h/db")
	log.Warn("trying again", "error", "no route")
	want := "level=WARN job=social: " + advice + `
level=WARN job=social: cannot reach postgres://u:xxxxx@h/db
level=WARN msg="trying again" job=social error="no route"
`
	if out.String() != want {
		t.Error(out.String())
	}
}
