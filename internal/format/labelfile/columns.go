package labelfile

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"

	"maba/internal/format/table"
)

const givenName = "given_name"

// The names of the columns, as table.PlainName writes them, likeliest first.
var (
	nodeNames      = []string{"node", "nodeid", "id", "vertex", "vertexid", "name", "nodename", "title"}
	communityNames = []*regexp.Regexp{
		regexp.MustCompile(`^community$`), regexp.MustCompile(`^group$`), regexp.MustCompile(`^cluster$`),
		regexp.MustCompile(`^(\w+\.)?(communit(y|ies)|comm|group|cluster|modularityclass|membership|partition|module|louvain|leiden|block|segment)(id|label)?$`),
		regexp.MustCompile(`^label$`), regexp.MustCompile(`^class$`),
	}
)

// columns are positions in a row, or -1.
type columns struct {
	node, community, state         int
	kind, communityName, givenName int
	levels                         []int
	// Only the rows of groups need these, since they may be written again as they are.
	group, asOf, name, insideShare, secondCommunity int
}

var noColumns = columns{node: -1, community: -1, state: -1, kind: -1, communityName: -1, givenName: -1, group: -1, asOf: -1, name: -1, insideShare: -1, secondCommunity: -1}

// byName finds the columns that a header names.
func byName(header []string) columns {
	names := table.PlainNames(header)
	c := noColumns
	c.state = slices.Index(names, table.PlainName(stateName))
	c.communityName = slices.Index(names, "communityname")
	c.givenName = slices.Index(names, table.PlainName(givenName))
	c.asOf = slices.Index(names, table.PlainName(asOfName))
	for _, name := range nodeNames {
		if c.node < 0 {
			c.node = slices.Index(names, name)
		}
	}
	for _, name := range communityNames {
		if c.community < 0 {
			c.community = slices.IndexFunc(names, name.MatchString)
		}
	}
	for {
		at := slices.Index(names, "level"+strconv.Itoa(len(c.levels)+1))
		if at < 0 {
			return c
		}
		c.levels = append(c.levels, at)
	}
}

func (c columns) hasLabels() bool { return c.community >= 0 || len(c.levels) > 0 }
func (c columns) complete() bool  { return c.node >= 0 && c.hasLabels() }

// picks lists the columns in the order that reader.add takes.
func (c columns) picks() []int {
	return append([]int{c.group, c.asOf, c.node, c.state, c.kind, c.communityName, c.givenName, c.name, c.insideShare, c.secondCommunity, c.community}, c.levels...)
}

// The positions of the picks.
const (
	groupCell = iota
	asOfCell
	nodeCell
	stateCell
	kindCell
	communityNameCell
	givenNameCell
	nameCell
	insideShareCell
	secondCommunityCell
	communityCell
)

// cellNames are the columns that Write gives those.
var cellNames = []string{groupName, asOfName, "node", stateName, "kind", "community_name", givenName, "name", "inside_share", "second_community", "community"}

// groupColumns finds those of a file of groups, which only their names can tell. With no by, the file need have no groups.
func (r *reader) groupColumns(header []string) (columns, error) {
	names := table.PlainNames(header)
	group := slices.Index(names, table.PlainName(groupName))
	if group < 0 && r.by != "" {
		group = slices.Index(names, table.PlainName(r.by))
	}
	if group < 0 && r.by != "" {
		return noColumns, ErrNoGroups
	}
	header = slices.Clone(header)
	if group >= 0 {
		header[group] = ""
	}
	c := byName(header)
	r.groups.header = names
	r.groups.levelColumns = len(c.levels)
	c.group = group
	c.kind = slices.Index(names, "kind")
	c.name = slices.Index(names, "name")
	c.insideShare = slices.Index(names, "insideshare")
	c.secondCommunity = slices.Index(names, "secondcommunity")
	if !c.complete() {
		return c, errNoColumns
	}
	return c, nil
}

var errNoColumns = errors.New("it lacks the columns node and community")

// findColumns returns errNoColumns if neither the header nor the first rows show them.
func (r *reader) findColumns(header []string, sample func(column int) []string) (columns, error) {
	if r.groups != nil {
		return r.groupColumns(header)
	}
	c, found := r.guessColumns(header, sample)
	if !found {
		return c, errNoColumns
	}
	return c, nil
}

// guessColumns completes byName from the first rows. The nodes are the column
// that names the most nodes of the graph, and the labels the only other one.
func (r *reader) guessColumns(header []string, sample func(column int) []string) (columns, bool) {
	c, names := byName(header), table.PlainNames(header)
	r.hasGroups = slices.Contains(header, groupName)
	if r.graph.HasKinds() {
		c.kind = slices.Index(names, "kind")
	}
	found := func(column int) int {
		ids := slices.DeleteFunc(sample(column), func(id string) bool { return !r.knows([]byte(id)) })
		slices.Sort(ids)
		return len(slices.Compact(ids))
	}
	if c.complete() && (names[c.node] == "node" || found(c.node) > 0) {
		return c, true
	}
	if slices.ContainsFunc(table.EndNames, func(ends [2]string) bool { return slices.Contains(names, ends[0]) && slices.Contains(names, ends[1]) }) {
		return c, c.complete() // an edge list
	}
	// Row numbers look like nodes, so they are taken only where nothing else could be.
	var free, numbers []int
	for at, name := range header {
		switch {
		case at == c.community || at == c.state || at == c.kind || names[at] == "givenname" || slices.Contains(c.levels, at):
		case table.IsIndexName(name):
			numbers = append(numbers, at)
		default:
			free = append(free, at)
		}
	}
	if len(free) == 0 || len(free) == 1 && !c.hasLabels() && c.node < 0 {
		free = append(numbers, free...)
	}
	if c.node < 0 || found(c.node) == 0 {
		if len(free) == 0 {
			return c, false
		}
		best := slices.MaxFunc(free, func(a, b int) int { return cmp.Compare(found(a), found(b)) })
		if found(best) == 0 {
			return c, c.complete()
		}
		c.node = best
	}
	if !c.hasLabels() {
		free = slices.DeleteFunc(free, func(at int) bool { return at == c.node })
		if len(free) != 1 {
			return c, false
		}
		c.community = free[0]
	}
	if c.community >= 0 {
		r.warn("the column %q was read as the nodes, and %q as their communities", header[c.node], header[c.community])
	}
	return c, true
}
