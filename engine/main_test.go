package engine_test

import (
	"testing"

	"maba/engine/internal/sample"
)

func TestMain(m *testing.M) { sample.Main(m) }

// slow skips a test under -short, with which the race detector runs.
func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("slow")
	}
}
