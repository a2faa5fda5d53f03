package file

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/doubt"
	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// A reader passes rows to the feed, and undoes what tools do to a column of whole numbers:
//
//   - Among numbers or UUIDs, a mark such as NA is a missing id. NULL and \N are among names too.
//   - Beside plain integers, 2.0 and 1e+05 are 2 and 100000.
//   - Once any id is a name, every id is exactly as it is written. In a column whose type is text, 2.0 is a name.
//
// Each kind of node in each group is judged by itself. A name may come at any row, so the rows in doubt are held until the file ends.
type reader struct {
	*feed.Feed
	names    [2]string // of the kinds that the edges join
	byColumn bool      // whether the rows name the kinds, at one end or both
	kinds    map[string]*kind
	using    [2]string    // the kinds of the rows being read
	ends     [2]*spelling // and how their ids are spelt
	bothWays bool         // whether each row is two opposite arcs
	sides    sides        // nil unless a list needs them
	row      feed.Row     // the one being read
	group    []byte       // of the rows being read
	columns  connectors.Columns
	endNames [2]string     // those of the edges' columns, if they have any
	sample   *doubt.Sample // of the edges
	exact    exactness
	capitals capitals
	held     []row
	decided  bool // whether rows are no longer held

	correctedID, correctedGroup bool
}

// exactness says which columns being read have the type of a string, so that no tool has turned their numbers into floats.
type exactness struct {
	ends  [2]bool
	group bool
}

// A kind is what is known of the ids of one kind of node.
type kind struct {
	spellings map[string]*spelling // by group
	first     spelling             // of a new group
	idType    engine.IDType        // "" if only the ids can tell
	typed     bool                 // whether any column has had its say in idType
}

// A spelling is what some ids have looked like so far. Typed are UUIDs, and numbers other than plain integers.
type spelling struct{ sawInteger, sawTyped, sawName bool }

func (k *kind) spellingIn(group []byte) *spelling {
	found := k.spellings[string(group)]
	if found == nil {
		found = new(k.first)
		k.spellings[string(group)] = found
	}
	return found
}

// declare notes the type of one more column of these ids.
func (k *kind) declare(t engine.IDType) {
	if k.typed {
		t = parquetfile.CommonType(k.idType, t)
	}
	k.idType = t
	k.typed = true
}

// declareEnds notes the types of the two columns of the edges, for each kind that they have held.
func (d *reader) declareEnds(source, target engine.IDType) {
	for end, t := range [2]engine.IDType{source, target} {
		for name, k := range d.kinds {
			if !d.hasKinds() || d.names[end] == name || d.byColumn && d.names[end] == "" && slices.Contains(d.NamedKinds(), name) {
				k.declare(t)
			}
		}
	}
}

// maxHeld bounds the rows in doubt. Past it, the ids so far decide.
const maxHeld = 100_000

// A place is where a row stands.
type place struct {
	part, unit string
	number     int64
}

func (p place) String() string {
	if p.part != "" {
		return fmt.Sprintf("%s: %s %d", p.part, p.unit, p.number)
	}
	return fmt.Sprintf("%s %d", p.unit, p.number)
}

// A row is an edge, or a node if isNode is set and both ends are that node.
type row struct {
	place
	ends        [2][]byte
	weight      float64
	isNode      bool
	bothWays    bool
	quoted      [2]bool   // whether an end stood in quotes, by which databases tell the text NULL from no value
	kinds       [2]string // of a row that is held
	group       []byte    // likewise
	time, ended time.Time // likewise
	doubts      [2]bool   // whether an end may need correcting
}

// plainIntegers reports whether an edge between integers may go straight to the feed.
func (d *reader) plainIntegers() bool {
	d.ends[0].sawInteger, d.ends[1].sawInteger = true, true
	return d.sides == nil && !d.bothWays
}

// plainNames reports whether any other edge may.
func (d *reader) plainNames(u, v []byte) bool {
	return d.ends[0].sawName && d.ends[1].sawName && d.sides == nil && !d.bothWays && !isMarkAmongNames(u) && !isMarkAmongNames(v)
}

// add returns a bad row's error for the caller to refuse.
func (d *reader) add(r row) error {
	first := d.ends[0].inDoubt(r.ends[0], d.exact.ends[0])
	second := d.ends[1].inDoubt(r.ends[1], d.exact.ends[1])
	r.doubts = [2]bool{first && !d.ends[0].sawName, second}
	if r.hasBareNull() {
		d.capitals.nulls++
	} else if r.doubts == [2]bool{} {
		return d.pass(r)
	}
	if !d.decided && len(d.held) == maxHeld {
		d.decide()
	}
	if d.decided {
		return d.correct(r)
	}
	r.ends = [2][]byte{bytes.Clone(r.ends[0]), bytes.Clone(r.ends[1])}
	r.kinds = d.using
	r.group = bytes.Clone(d.group)
	r.time, r.ended = d.row.Time, d.row.Ended
	d.held = append(d.held, r)
	return nil
}

// decide ends the holding of rows. From then on, a plain integer in any group counts for all groups of its kind.
func (d *reader) decide() {
	d.decided = true
	for _, k := range d.kinds {
		for _, s := range k.spellings {
			k.first.sawInteger = k.first.sawInteger || s.sawInteger
		}
		for _, s := range k.spellings {
			s.sawInteger = k.first.sawInteger
		}
	}
}

// inDoubt notes how an id is spelt, and reports whether its meaning depends on the others.
func (k *spelling) inDoubt(id []byte, exact bool) bool {
	if k.sawName || len(id) == 0 {
		return false
	}
	if _, isInt := engine.TextID(id).Int(); isInt {
		k.sawInteger = true
		return false
	}
	isUUID := len(id) == 36 && id[8] == '-' && id[13] == '-' && id[23] == '-'
	if isUUID || len(bytes.TrimLeft(id, "0123456789")) == 0 {
		k.sawTyped = true
		return false
	}
	if _, _, isFloat := table.WholeFloat(id); isFloat && !exact || table.IsMissing(id) {
		k.sawTyped = k.sawTyped || isFloat
		return true
	}
	k.sawName = true
	return false
}

// flush passes on the rows that were held.
func (d *reader) flush() error {
	for _, r := range d.held {
		if err := d.use(r.kinds[0], r.kinds[1]); err != nil {
			return err
		}
		if d.Grouped() {
			d.useGroup(r.group)
		}
		d.row.Time, d.row.Ended = r.time, r.ended
		d.row.InSpan = true
		d.row.Bad = nil
		_, _ = d.Admit(&d.row) // which has admitted it before
		for i, k := range d.ends {
			r.doubts[i] = r.doubts[i] && (!k.sawName || d.decided) && (k.sawInteger || k.sawTyped)
		}
		if err := d.Refuse(d.correct(r), "%v", r.place); err != nil {
			return err
		}
	}
	d.held = nil
	d.row.InSpan = false
	return nil
}

func (d *reader) correct(r row) error {
	for i, id := range r.ends {
		switch n, exact, isFloat := table.WholeFloat(id); {
		case !r.doubts[i]:
		case table.IsMissing(id):
			return feed.BadRow("an id is missing: %q marks no value", id)
		case !isFloat:
		case !exact:
			return feed.BadRow("the id %s is a float that may have lost digits; save the ids as integers or text", id)
		case d.ends[i].sawInteger:
			if !d.correctedID {
				d.correctedID = true
				d.Note("%v: the id %s was read as %d, and others like it as whole numbers too", r.place, id, n)
			}
			r.ends[i] = engine.IntID(n).Append(nil)
		}
	}
	return d.pass(r)
}

func (d *reader) pass(r row) error {
	for i, id := range r.ends {
		switch {
		case string(id) == "NULL" && d.capitals.haveNull(d.Rows()):
		case isNull(id) && !r.quoted[i] && !d.Accepts(doubt.MissingIDs):
			return feed.BadRow("an id is missing: %q marks no value, unless --accept %s says that it is a name", id, doubt.MissingIDs)
		case isUnlikelyName(id):
			d.Doubt(doubt.MissingIDs.Because(fmt.Sprintf("the id %s would be read as a name", id)))
		}
	}
	if r.isNode && d.sides[string(r.ends[0])] == 1 {
		return nil // it is one of the targets
	}
	d.row.Source = engine.TextID(r.ends[0])
	d.row.Target = engine.TextID(r.ends[1])
	d.row.Weight = r.weight
	if err := d.Put(&d.row); err != nil || r.isNode {
		return err
	}
	if r.bothWays && d.using[0] != d.using[1] {
		return errors.New("the file declares an edge undirected, and --directed cannot reverse one between two kinds; drop --directed")
	}
	if d.bothWays || r.bothWays {
		d.row.Source, d.row.Target = d.row.Target, d.row.Source
		if err := d.Put(&d.row); err != nil {
			return err
		}
	}
	if d.sides != nil {
		d.sides = d.sides.note(r)
	}
	return nil
}
