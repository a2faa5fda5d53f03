package file

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/doubt"
)

// A declaration is what a file says of its own graph.
type declaration struct {
	// kinds name the nodes at the two ends of an edge, or are empty.
	kinds      [2]string
	undirected bool
	// doubts say why the kinds may be wrong.
	doubts []doubt.Doubt
}

var (
	konectLine = regexp.MustCompile(`^%\s*(sym|asym|bip)(\s|$)`)
	alias      = regexp.MustCompile(`^(.|[a-z]{2}|src|dst|tgt|dest|source|target|from|start|end|left|right|head|tail|(other|node)[A-Za-z]?)$`)
	idSpace    = regexp.MustCompile(`(?i):(?:START_|END_)?ID\((.+?)\)`)
)

// declared reads KONECT's first comment, and the kinds in a header for Neo4j's import tool or from LDBC.
func declared(firstComment, source, target string) (d declaration) {
	if m := konectLine.FindStringSubmatch(firstComment); m != nil {
		d.undirected = m[1] == "sym"
		if m[1] == "bip" {
			d.kinds = [2]string{"left", "right"}
		}
		return d
	}
	for i, name := range []string{source, target} {
		d.kinds[i] = kindOfColumn(name)
		if d.kinds[i] == "" && strings.HasSuffix(strings.ToUpper(name), "_ID") && strings.Contains(name, ":") {
			d.kinds[i] = "global" // Neo4j's name for the id space of those that name none
		}
	}
	if d.kinds[0] == "" || d.kinds[1] == "" {
		return declaration{}
	}
	// A query names its columns after its variables, as in a.id, and an export after its types.
	switch a, b := d.kinds[0], d.kinds[1]; {
	case a == b || !typedID.MatchString(source) || !typedID.MatchString(target):
	case alias.MatchString(a) && alias.MatchString(b) || a == strings.ToLower(a) && doubt.BothPeople(a, b):
		return declaration{}
	case a == strings.ToLower(a) && !doubt.DifferentThings(a, b):
		d.doubts = append(d.doubts, doubt.SplitKinds.Because(fmt.Sprintf("%s and %s would be read as ids of two kinds", source, target)))
	}
	return d
}

// kindOfColumn returns the kind in a name such as :ID(User) or Person.id, or "".
func kindOfColumn(name string) string {
	if m := idSpace.FindStringSubmatch(name); m != nil {
		return m[1]
	} else if m := typedID.FindStringSubmatch(name); m != nil {
		return m[1]
	}
	return ""
}

// startEdges settles the kinds of the graph. The settings beat the file.
func (s *source) startEdges(d *reader, file declaration) error {
	d.names = file.kinds
	d.bothWays = file.undirected && d.Directed()
	d.byColumn = s.kinds().ByColumn()
	if s.kinds().Stated() {
		d.names = s.kinds().Names
	} else {
		d.Doubt(file.doubts...)
		if d.hasKinds() && !d.Grouped() && slices.ContainsFunc(s.Nodes, func(list NodeList) bool { return d.split(list).Kind == "" }) {
			d.sides = sides{}
		}
	}
	if d.bothWays && d.hasKinds() {
		return errors.New("the file declares an undirected graph of one kind of node; drop --directed, or --source-kind and --target-kind")
	} else if d.bothWays {
		d.Note("the file declares its edges undirected, so --directed reads each in both directions")
	}
	if d.byColumn {
		return nil
	}
	return d.use(d.names[0], d.names[1])
}

func (d *reader) hasKinds() bool { return d.byColumn || d.names[0] != d.names[1] }

// knows reports whether the edges have a kind of that name.
func (d *reader) knows(kind string) bool {
	return kind != "" && (slices.Contains(d.names[:], kind) || d.kinds[kind] != nil)
}

// useRow sets the kinds that a row has in its cells.
func (d *reader) useRow(k feed.Kinds, source, target []byte) error {
	kinds, err := d.RowKinds(k, [2][]byte{source, target})
	if err != nil || kinds == d.using {
		return err
	}
	return d.use(kinds[0], kinds[1])
}

// use sets the kinds of the rows that follow. A graph's only kind has no name.
func (d *reader) use(source, target string) error {
	if !d.hasKinds() {
		source, target = "", ""
	}
	for i, name := range []string{source, target} {
		if d.kinds[name] == nil {
			d.kinds[name] = &kind{spellings: map[string]*spelling{}}
		}
		d.ends[i] = d.kinds[name].spellingIn(d.group)
	}
	d.using = [2]string{source, target}
	d.row.SourceKind, d.row.TargetKind = source, target
	return d.SetKinds(source, target)
}

// split takes the kind from a path like User=users.csv, if the graph has that kind.
func (d *reader) split(list NodeList) NodeList {
	if name, path, found := strings.Cut(list.Path, "="); found && list.Kind == "" && d.knows(name) {
		return NodeList{name, path, list.Column}
	}
	return list
}

// checkKind refuses a list that names a kind which the edges lack.
func (d *reader) checkKind(list NodeList) error {
	if name, path, found := strings.Cut(list.Path, "="); found && list.Kind == "" && !exists(list.Path) && exists(path) {
		list.Kind = name
	}
	switch {
	case list.Kind == "" && d.byColumn && d.names[0] == "":
		return errors.New("the kinds come from a column, so write --nodes as KIND=FILE")
	case list.Kind == "" || d.knows(list.Kind):
		return nil
	case d.byColumn:
		d.Warn("no edge has the kind %q of --nodes; they have %s", list.Kind, strings.Join(d.NamedKinds(), ", "))
		return d.CheckListed(list.Kind)
	case d.names[0] == "":
		return fmt.Errorf("--nodes names the kind %q, but the edges have no kinds; set --source-kind and --target-kind", list.Kind)
	}
	return fmt.Errorf("--nodes names the kind %q, but the edges join %s to %s", list.Kind, d.names[0], d.names[1])
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// sides has the end of an edge, 0 or 1, at which each id stands. Where the file declares kinds
// that share no id, one list with no kind may hold the nodes of both, and this tells them apart.
type sides map[string]int8

// note returns nil once an id stands at both ends.
func (s sides) note(r row) sides {
	for side, id := range r.ends {
		if known, seen := s[string(id)]; seen && int(known) != side {
			return nil
		}
		s[string(id)] = int8(side)
	}
	return s
}
