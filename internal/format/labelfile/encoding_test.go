package labelfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

func TestLabelsInALegacyEncodingNeedSavingAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "labels.csv")
	if err := os.WriteFile(path, []byte("node,community\nJos\xe9,1\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err := Read(t.Context(), path, tg.Must(engine.NewBuilder(engine.BuilderOptions{}).Build(t.Context())))
	if err == nil || !strings.Contains(err.Error(), "line 2") || !strings.HasSuffix(err.Error(), "save the file as UTF-8") {
		t.Error(err)
	}
}
