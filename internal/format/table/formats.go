package table

import (
	"fmt"
	"regexp"
)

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
