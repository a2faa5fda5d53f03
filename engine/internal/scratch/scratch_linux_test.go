package scratch

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnArrayOutlastsItsPagesAndLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	d := New(dir, 0)
	kept, mark := Make[int32](d, 1<<20), d.Mark()
	for i := range kept {
		kept[i] = int32(i)
	}
	Make[byte](d, 10)
	d.Release(mark)
	before := residentFileBytes()
	d.Child().Trim()
	freed := before - residentFileBytes()
	files, _ := os.ReadDir(dir)
	if freed < 2<<20 || kept[1<<19] != 1<<19 || d.arrays[mark] != nil || len(files) > 0 || d.Err() != nil {
		t.Errorf("%d bytes freed, %v left, and the error %v", freed, files, d.Err())
	}
}

func TestAFolderThatCannotTakeArraysIsNamed(t *testing.T) {
	missing := filepath.Join(t.TempDir(), "missing")
	if _, err := Check(missing); err == nil || !strings.Contains(err.Error(), missing) {
		t.Errorf("the error is %v", err)
	}
}
