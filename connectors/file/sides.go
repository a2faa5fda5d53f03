package file

import (
	"fmt"
	"regexp"
	"strings"

	"maba/connectors/file/internal/graphfile"
)

// A declaration is what an edge list says of its own graph.
type declaration struct {
	graphfile.Shape
	// kinds name the nodes of the two columns, if there are two sides.
	kinds [2]string
}

var (
	konectLine = regexp.MustCompile(`^%\s*(sym|asym|bip)(\s|$)`)
	idSpace    = regexp.MustCompile(`(?i):(?:START|END)_ID\((.+?)\)`)
)

// declared reads KONECT's first comment, and the kinds in a header for Neo4j's import tool or from LDBC.
func declared(firstComment, source, target string) (d declaration) {
	if m := konectLine.FindStringSubmatch(firstComment); m != nil {
		if d.Directed, d.TwoSides = m[1] == "asym", m[1] == "bip"; d.TwoSides {
			d.kinds = [2]string{"left", "right"}
		}
		return d
	}
	for i, name := range []string{source, target} {
		if m := idSpace.FindStringSubmatch(name); m != nil {
			d.kinds[i] = m[1]
		} else if m := typedID.FindStringSubmatch(name); m != nil {
			d.kinds[i] = m[1]
		} else if strings.HasSuffix(strings.ToUpper(name), "_ID") && strings.Contains(name, ":") {
			d.kinds[i] = "no id space"
		}
	}
	d.TwoSides = d.kinds[0] != d.kinds[1] && d.kinds[0] != "" && d.kinds[1] != ""
	return d
}

// sides refuses an id that two kinds of node share, since they would become one node.
type sides struct {
	kinds [2]string
	of    map[string]int8
}

// guard returns nil if the file has one kind of node.
func (d declaration) guard() *sides {
	if !d.TwoSides {
		return nil
	}
	return &sides{d.kinds, map[string]int8{}}
}

func (s *sides) check(r row) error {
	for side, id := range r.ends {
		if known, seen := s.of[string(id)]; !seen {
			s.of[string(id)] = int8(side)
		} else if int(known) != side {
			return fmt.Errorf("%v: the file declares two kinds of node (%s and %s), and both have the id %.40q, so they would be mixed up; put a prefix on each side's ids",
				r.place, s.kinds[0], s.kinds[1], id)
		}
	}
	return nil
}
