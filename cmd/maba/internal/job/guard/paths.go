package guard

import (
	"os"
	"path/filepath"
	"slices"

	"maba/internal/atomicfile"
	"maba/internal/fault"
)

// A Path is a file, and the flag that names it.
type Path struct{ Flag, Name string }

// Paths fails if an output would replace an input, or another output.
func Paths(outputs, inputs []Path) error {
	files := slices.Concat(outputs, inputs)
	for i, output := range outputs {
		for _, other := range files[i+1:] {
			if SameFile(output.Name, other.Name) {
				return fault.Usagef("%s and %s are the same file, %s; choose another name", output.Flag, other.Flag, output.Name)
			} else if inFolder(output.Name, other.Name) {
				return fault.Usagef("%s is inside the folder of %s, all of whose files are read; choose another place than %s", output.Flag, other.Flag, output.Name)
			}
		}
	}
	return nil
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

// SameFile reports whether two paths name one file, which need not exist.
func SameFile(a, b string) bool {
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
