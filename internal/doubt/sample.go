package doubt

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A Table is a set of edges or a list of nodes, and what the settings make of its columns.
type Table struct {
	// Where names it in messages. Name is its own, such as orders, and may be empty.
	Where, Name string
	Columns     []string
	// Ends are the positions of the source and the target. In a list of nodes, both are that of the ids.
	Ends [2]int
	// Used are the positions of the other columns that are read.
	Used []int
	// Kinds are the names that the ends' kinds were given, and KindsByColumn says for which end a column gives them.
	Kinds         [2]string
	KindsByColumn [2]bool
	// WeightsSettled is whether the edges have weights, or are meant to have none.
	WeightsSettled bool
	// RowsSettled is whether the settings say which rows count, by --where or a query.
	RowsSettled bool
	// Example returns a --where that keeps some values of the column at a position. It is nil for a file, which takes none.
	Example func(at int, values []string) string
	// Grouped is whether the job has --by.
	Grouped bool
	// InKey are the columns that the schema has beside the ids in the key of the nodes.
	InKey []string
}

func (t *Table) isList() bool { return t.Ends[0] == t.Ends[1] }

// unused returns the first few columns that are not read, and whose names pass a test.
func (t *Table) unused(test func(name string) bool) (positions []int) {
	const most = 4
	for at, name := range t.Columns {
		if len(positions) < most && !slices.Contains(t.Ends[:], at) && !slices.Contains(t.Used, at) && test(name) {
			positions = append(positions, at)
		}
	}
	return positions
}

// SampleRows is the size of a sample. Even among ten million ids, a few then come twice.
const SampleRows = 8192

// A Sample is some rows of a table, in the columns whose names give cause to look at them.
type Sample struct {
	// Columns are the positions in the table of the cells that Add takes. The first two are the ends.
	Columns []int

	table     Table
	tenants   []int  // positions in the table
	strengths []int  // likewise
	states    []int  // likewise
	types     [2]int // likewise, for each end; or -1
	// Rows with a short source are sampled apart. Tenants who each count from 1 meet there, however small some are.
	short, others reservoir
}

// NewSample returns an empty one, or nil if no name gives cause for a doubt. A nil sample takes no rows, and finds nothing.
func NewSample(t Table) *Sample {
	s := &Sample{table: t, tenants: t.tenantColumns(), strengths: t.strengthColumns(), states: t.stateColumns(), types: t.typeColumns()}
	s.Columns = slices.Concat(t.Ends[:], s.tenants, s.strengths, s.states, s.types[:])
	s.Columns = slices.DeleteFunc(s.Columns, func(at int) bool { return at < 0 })
	if len(s.Columns) == len(t.Ends) && !t.endsDiffer() {
		return nil
	}
	return s
}

// AppendColumns adds those that the sample needs to the columns of a read, which start with the ends.
// It also returns where each of Columns stands among them.
func (s *Sample) AppendColumns(read []int) (all, at []int) {
	if s == nil {
		return read, nil
	}
	at = []int{0, 1}
	for _, column := range s.Columns[len(at):] {
		at = append(at, len(read))
		read = append(read, column)
	}
	return read, at
}

// Add offers a row, of which it may keep a copy. Cell returns the value of the i-th of Columns, which is empty for null.
func (s *Sample) Add(cell func(i int) []byte) {
	if s == nil {
		return
	}
	part := &s.others
	if len(cell(0)) <= len("99") {
		part = &s.short
	}
	row := part.next(len(s.Columns))
	for i := range row {
		row[i] = string(cell(i))
	}
}

// column returns the sampled values of the column at a position in the table.
func (s *Sample) column(at int) []string {
	i := slices.Index(s.Columns, at)
	values := make([]string, 0, len(s.short.rows)+len(s.others.rows))
	for _, rows := range [][][]string{s.short.rows, s.others.rows} {
		for _, row := range rows {
			values = append(values, row[i])
		}
	}
	return values
}

// Findings are what a sample shows.
type Findings struct {
	Doubts []Doubt
	// LikelyGroup is a column such as tenant_id whose values part the rows. If they share many ids, that is a doubt too.
	LikelyGroup string
}

// Judge looks at the rows that were added.
func (s *Sample) Judge() (found Findings) {
	if s == nil {
		return found
	}
	found = s.judgeTenants()
	found.Doubts = slices.Concat(found.Doubts, s.judgeKinds(), s.judgeStrengths(), s.judgeStates())
	return found
}

// A reservoir keeps a uniform sample of a stream of any length, by Li's algorithm L with a fixed seed.
type reservoir struct {
	rows   [][]string
	random *rand.Rand
	chance float64 // that a row is kept
	skip   int     // rows, before the next is kept
}

// next returns the place for the next row, or nil if it is passed over.
func (r *reservoir) next(width int) []string {
	if r.skip > 0 {
		r.skip--
		return nil
	}
	if len(r.rows) < SampleRows {
		r.rows = append(r.rows, make([]string, width))
		return r.rows[len(r.rows)-1]
	}
	if r.random == nil {
		r.random = rand.New(rand.NewPCG(1, 1))
		r.chance = 1
	}
	r.chance *= math.Exp(-r.random.ExpFloat64() / SampleRows)
	r.skip = int(r.random.ExpFloat64() / -math.Log1p(-r.chance))
	return r.rows[r.random.IntN(SampleRows)]
}
