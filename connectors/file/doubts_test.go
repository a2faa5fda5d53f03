package file

import (
	"fmt"
	"strings"
	"testing"
)

func TestRowNumbersAreToldFromTheNodesOfATree(t *testing.T) {
	for name, c := range map[string]struct {
		rest    func(row int) string
		isIndex bool
	}{
		"an index before ids":        {func(row int) string { return fmt.Sprint(row/4, row*7%30) }, true},
		"an index before names":      {func(row int) string { return fmt.Sprintf("n%d n%d", row/4, row*7%30) }, true},
		"an index before a path":     {func(row int) string { return fmt.Sprint(row+1, row+2) }, true},
		"a tree with fractions":      {func(row int) string { return fmt.Sprint(row/2, 1/float64(row+2)) }, false},
		"a tree with grades":         {func(row int) string { return fmt.Sprint(row/2, 1+row%3) }, false},
		"a path with rising weights": {func(row int) string { return fmt.Sprint(row+1, row+1) }, false},
	} {
		var text string
		for row := range 60 {
			text += fmt.Sprintln(row, c.rest(row))
		}
		if g, said := load(t, Config{Path: saved(t, text)}); (g == nil) != c.isIndex || strings.Contains(said, "--source-column 2") != c.isIndex {
			t.Errorf("%s: %s", name, said)
		}
	}
}

func TestNULLIsAWordOnlyAmongWordsInCapitals(t *testing.T) {
	for text, isWord := range map[string]bool{
		"NULL,VOID\n" + strings.Repeat("NOTHING,VOID\n", 1000):                       true,
		"NULL,Void\n" + strings.Repeat("Nothing,Void\n", 1000):                       false,
		"NULL,IBM\n" + strings.Repeat("AAPL,IBM\n", 1000):                            false,
		strings.Repeat("NULL,SMITH\n", 20) + strings.Repeat("JOHNSON,SMITH\n", 1000): false,
	} {
		if g, said := load(t, Config{Path: saved(t, "source,target\n"+text)}); (g != nil) != isWord || strings.Contains(said, "marks no value") == isWord {
			t.Errorf("%.30q: %s", text, said)
		}
	}
}
