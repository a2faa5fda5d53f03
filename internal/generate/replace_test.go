package generate

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"maba/internal/atomicfile"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

// copyOf returns a file that has the same content, and nothing else to know it by.
func copyOf(t *testing.T, path string) string {
	copied := filepath.Join(t.TempDir(), filepath.Base(path))
	check(t, os.WriteFile(copied, []byte(read(t, path)), 0o644))
	return copied
}

func TestGeneratedFilesAreReplaced(t *testing.T) {
	for _, name := range []string{"edges.csv", "edges.tsv.gz"} {
		path := filepath.Join(t.TempDir(), name)
		check(t, os.WriteFile(path, nil, 0o644))
		check(t, Social{}.Write(t.Context(), path, "", false))
		check(t, Social{SecondNight: true}.Write(t.Context(), copyOf(t, path), "", false))
		check(t, Pairs().Write(t.Context(), path, "", false))
		check(t, Pairs().Write(t.Context(), copyOf(t, path), "", false))
		if err := (Social{}).Write(t.Context(), path, "", false); err != nil && atomicfile.Checksum(path) != "" {
			t.Error(err)
		}
	}
}

func TestAUsersFileIsReplacedOnlyOnRequest(t *testing.T) {
	dir := t.TempDir()
	path, other := filepath.Join(dir, "edges.csv"), filepath.Join(dir, "truth.csv")
	check(t, Pairs().Write(t.Context(), path, "", false))
	edited := read(t, path) + "1,49\n"
	for _, text := range []string{edited, "source,target\n0,1\n", "source,target\nuser0000,user0015\n", "PK\x03\x04"} {
		check(t, os.WriteFile(path, []byte(text), 0o644))
		for _, err := range []error{
			Pairs().Write(t.Context(), path, other, false), Pairs().Write(t.Context(), other, path, false),
			Social{}.Write(t.Context(), path, other, false), Social{}.Write(t.Context(), other, path, false),
		} {
			if err == nil || !strings.Contains(err.Error(), "--overwrite") {
				t.Errorf("%.30q: %v", text, err)
			}
		}
		if _, err := os.Stat(other); err == nil || read(t, path) != text {
			t.Errorf("%.30q: a refusal wrote something", text)
		}
	}
	check(t, Pairs().Write(t.Context(), path, "", true))
	if read(t, path)+"1,49\n" != edited {
		t.Error("the file was not replaced")
	}
}
