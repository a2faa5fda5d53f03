package engine_test

import (
	"flag"
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) {
	// These are defaults; the flags of the same names still override them.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "400")
	_ = flag.Set("rapid.nofailfile", "true")
	goleak.VerifyTestMain(m)
}

// slow skips a test under -short, with which the race detector runs.
func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
}
