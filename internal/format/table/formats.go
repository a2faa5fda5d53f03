package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
)

var binaryFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a ZIP archive or an Excel workbook"}, {"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"BZh91AY", "compressed with bzip2"}, {"\x28\xb5\x2f\xfd", "compressed with zstd"}, {"\xfd7zXZ", "compressed with xz"},
	{"SQLite format 3", "an SQLite database"}, {"ARROW1\x00", "an Arrow (Feather) file"}, {"FEA1\x00", "a Feather file"},
	{"\xff\xff\xff\xff", "an Arrow stream"}, {"\x93NUMPY", "a NumPy array"}, {"\x89HDF", "an HDF5 file"}, {"Obj\x01", "an Avro file"},
	{"ORC\x0a", "an ORC file"}, {"\x80\x04\x95", "a Python pickle"}, {"\x80\x05\x95", "a Python pickle"},
}

func refuseBinaryFormats(head []byte) error {
	if bytes.HasPrefix(head, []byte("PAR1\x15")) {
		return errors.New("this is a Parquet file, which cannot be read from a pipe or through gzip; name the file itself")
	}
	for _, format := range binaryFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return fmt.Errorf("this is %s; save it as CSV, plain or with gzip", format.name)
		}
	}
	return nil
}

// otherFormats are graph files that would otherwise be misread as rows.
var otherFormats = []struct {
	name  string
	start *regexp.Regexp
}{
	{"Pajek", regexp.MustCompile(`(?i)^\s*\*(vertices|network)\b`)},
	{"GML", regexp.MustCompile(`^\s*((Creator|Version)\b[^\n]*\n\s*)*graph\s*\[`)},
	{"XML (GraphML or GEXF)", regexp.MustCompile(`(?i)^\s*<(\?xml|graphml|gexf|!doctype|html)`)},
	{"Graphviz DOT", regexp.MustCompile(`^(\s|//[^\n]*\n|/\*(?s:.*?)\*/)*(?i:(strict\s+)?(di)?graph)(\s+("[^"]*"|[^\s,;]+))?\s*\{`)},
	{"UCINET DL", regexp.MustCompile(`(?i)^\s*dl[\s,]+((n|nr|nc|nm)\s*[= ]\s*\d+\s*[,\s]+(format|data|labels|nm|nc|nr)|(n|nr|nc|nm|format)\s*=)`)},
	{"JSON", regexp.MustCompile(`^\s*(\{\s*"[^"]*"\s*:|\[\s*[\[{])`)},
	{"DIMACS", regexp.MustCompile(`^(c\b[^\n]*\n)*p (edge|sp|col) \d+ \d+`)},
}

func refuseOtherFormats(text []byte) error {
	for _, format := range otherFormats {
		if format.start.Match(text[:min(len(text), 4096)]) {
			return errOtherFormat(format.name)
		}
	}
	return nil
}

func errOtherFormat(name string) error {
	return fmt.Errorf("this is a %s file, where a table is expected; export it as CSV", name)
}
