package job

import (
	"os"
	"path/filepath"
	"slices"

	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/fault"
)

// A namedPath is a file, and the flag that names it.
type namedPath struct{ flag, path string }

// checkFiles fails early if an output cannot be written, or would replace an input.
func (j *Job) checkFiles() error {
	files := slices.Concat(j.outputs, j.inputs)
	for i, output := range j.outputs {
		for _, other := range files[i+1:] {
			if sameFile(output.path, other.path) {
				return fault.Usagef("%s and %s are the same file, %s; choose another name", output.flag, other.flag, output.path)
			} else if inFolder(output.path, other.path) {
				return fault.Usagef("%s is inside the folder of %s, all of whose files are read; choose another place than %s", output.flag, other.flag, output.path)
			}
		}
	}
	if j.Scratch != "" {
		if _, err := engine.CheckScratch(j.Scratch); err != nil {
			return err
		}
	}
	switch {
	case j.Report == "":
		return nil
	case j.Report == atomicfile.Stdout || sameFile(j.Report, j.Detect.Previous):
		return fault.Usagef("--report needs a file of its own")
	}
	return atomicfile.Check(j.Report)
}

// inFolder reports whether a file would lie anywhere below a folder.
func inFolder(file, folder string) bool {
	outer, err := os.Stat(folder)
	path, absErr := filepath.Abs(file)
	if err != nil || absErr != nil || !outer.IsDir() || file == "" || file == atomicfile.Stdout {
		return false
	}
	for ; path != filepath.Dir(path); path = filepath.Dir(path) {
		if info, err := os.Stat(filepath.Dir(path)); err == nil && os.SameFile(info, outer) {
			return true
		}
	}
	return false
}

func sameFile(a, b string) bool {
	if a == "" || b == "" || a == atomicfile.Stdout {
		return false
	}
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if firstErr != nil || secondErr != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}
