package labelfile

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"maps"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"maba/engine"
	"maba/internal/format/table"
)

// A Name is what a file calls a community of the best level.
type Name struct {
	// Generated is the name that maba gave it, if the file still has that. Given is the one that a person did.
	Generated, Given string
	// Renamed says that they did so by editing its community_name.
	Renamed bool
}

// A checksum stands for the name that a community was written with, so that an edit shows. Its lowest bit says that the name was a given one.
type checksum uint32

const checksumBytes = 3

func checksumOf(name string, isGiven bool) checksum {
	sum := checksum(xxhash.Sum64String(strings.TrimSpace(strings.TrimLeft(name, "'")))) << 1
	if isGiven {
		sum |= 1
	}
	return sum & (1<<(8*checksumBytes) - 1)
}

// mostChecksums keeps the state well within a spreadsheet's cell.
const mostChecksums = 2000

// encodeChecksums covers the given names, and if the file has the others too, those of the largest communities.
func encodeChecksums(best *engine.Level, withGenerated bool) string {
	var named []*engine.Community
	for i := range best.Communities {
		if c := &best.Communities[i]; c.GivenName != "" || withGenerated {
			named = append(named, c)
		}
	}
	slices.SortStableFunc(named, func(a, b *engine.Community) int {
		return cmp.Or(min(len(b.GivenName), 1)-min(len(a.GivenName), 1), cmp.Compare(b.Size, a.Size))
	})
	var data []byte
	for _, c := range named[:min(len(named), mostChecksums)] {
		data = binary.AppendUvarint(data, uint64(c.ID))
		data = binary.LittleEndian.AppendUint32(data, uint32(checksumOf(c.Name, c.GivenName != "")))[:len(data)+checksumBytes]
	}
	return base64.RawURLEncoding.EncodeToString(data)
}

// decodeChecksums returns them by community, as far as the text is sound.
func decodeChecksums(text string) map[int32]checksum {
	all := map[int32]checksum{}
	data, _ := base64.RawURLEncoding.DecodeString(text)
	for {
		id, size := binary.Uvarint(data)
		if size <= 0 || len(data) < size+checksumBytes {
			return all
		}
		var sum [4]byte
		copy(sum[:checksumBytes], data[size:])
		all[int32(id)] = checksum(binary.LittleEndian.Uint32(sum[:]))
		data = data[size+checksumBytes:]
	}
}

// spellings are the values that the rows of one community have in a column of names.
type spellings []spelling

type spelling struct {
	text string
	rows int
}

// A column with more values than this in one community names its members, as the given_name of people does.
const mostSpellings = 5

func (s *spellings) add(cell []byte) {
	if at := slices.IndexFunc(*s, func(known spelling) bool { return known.text == string(cell) }); at >= 0 {
		(*s)[at].rows++
	} else if len(cell) > 0 && len(*s) <= mostSpellings {
		*s = append(*s, spelling{string(cell), 1})
	}
}

// rarestFirst returns the texts, since an edit of a few rows stands out from the rest.
func (s spellings) rarestFirst() (texts []string) {
	slices.SortFunc(s, func(a, b spelling) int { return cmp.Or(a.rows-b.rows, strings.Compare(a.text, b.text)) })
	for _, each := range s {
		texts = append(texts, each.text)
	}
	return texts
}

// nameCells are those of one community.
type nameCells struct {
	row          int // its first that has any
	shown, given spellings
}

// A nameTally collects the names of a graph's rows.
type nameTally struct {
	communities map[int32]*nameCells
	blanks      int // the rows that have a community and no community_name
}

// add takes a row of a community. One that somebody has moved by hand still has the names of its old one, and does not count.
func (t *nameTally) add(row int, community int32, cells [][]byte) {
	shown, given := cells[communityNameCell], cells[givenNameCell]
	if len(shown) == 0 && community != engine.None {
		t.blanks++
	}
	if len(shown)+len(given) == 0 || community == engine.None {
		return
	}
	levels := cells[firstLevelCell:]
	if len(levels) > 0 && !slices.ContainsFunc(levels, func(label []byte) bool { return sameLabel(label, cells[communityCell]) }) {
		return
	}
	if t.communities == nil {
		t.communities = map[int32]*nameCells{}
	}
	if t.communities[community] == nil {
		t.communities[community] = &nameCells{row: row}
	}
	t.communities[community].shown.add(shown)
	t.communities[community].given.add(given)
}

// sameLabel takes 7.0 for 7, since pandas writes that in a column with gaps.
func sameLabel(a, b []byte) bool {
	return strings.TrimSuffix(string(a), ".0") == strings.TrimSuffix(string(b), ".0")
}

// Names are what a file calls the communities of one graph.
type Names struct {
	ByCommunity map[int32]Name
	// Edited says that the rows do not have just the names that maba wrote.
	Edited bool
	// Ignored are the names that a community has beside the one that counts.
	Ignored []string
	// OfPeople says that given_name was passed over, since it does not name communities.
	OfPeople bool
}

// resolve works out what people have meant. Label returns the community of a row that was added with a code.
func (t *nameTally) resolve(state State, label func(code int32, row int) int32) Names {
	names := Names{ByCommunity: map[int32]Name{}}
	written := decodeChecksums(state.names)
	anywhere := map[checksum]bool{}
	for _, sum := range written {
		anywhere[sum&^1] = true
		names.Edited = names.Edited || sum&1 == 0 && t.blanks > 0
	}
	for _, cells := range t.communities {
		names.OfPeople = names.OfPeople || len(cells.given) > mostSpellings
	}
	for _, code := range slices.Sorted(maps.Keys(t.communities)) {
		cells := t.communities[code]
		if names.OfPeople {
			cells.given = nil
		}
		id := label(code, cells.row)
		sum, isKnown := written[id]
		name, ignored := cells.guess()
		if isKnown {
			name, ignored = cells.compare(sum, anywhere)
			delete(written, id)
			names.Edited = names.Edited || name.Renamed || checksumOf(cmp.Or(name.Given, name.Generated), name.Given != "") != sum
		} else {
			names.Edited = names.Edited || name.Given != ""
		}
		names.ByCommunity[id] = name
		names.Ignored = append(names.Ignored, ignored...)
	}
	names.Edited = names.Edited || len(written) > 0
	return names
}

// compare finds the edits of a community by the name that it was written with. One of given_name beats one of community_name.
func (c *nameCells) compare(written checksum, anywhere map[checksum]bool) (name Name, ignored []string) {
	var edits []string
	for _, text := range c.given.rarestFirst() {
		if checksumOf(text, true) == written {
			name.Given = text
		} else if strings.TrimSpace(text) != "" {
			edits = append(edits, strings.TrimSpace(text))
		}
	}
	inGivenName := len(edits)
	for _, text := range c.shown.rarestFirst() {
		switch sum := checksumOf(text, false); {
		case sum == written:
			name.Generated = text
		case !anywhere[sum] && !mayBeReformatted(text) && !slices.Contains(edits, strings.TrimSpace(text)):
			edits = append(edits, strings.TrimSpace(text))
		}
	}
	if len(edits) == 0 {
		return name, nil
	}
	name.Given = edits[0]
	name.Renamed = inGivenName == 0
	return name, edits[1:]
}

// mayBeReformatted reports whether a name is empty, or may be what a spreadsheet has made of one such as 007 or true.
func mayBeReformatted(name string) bool {
	return strings.TrimSpace(name) == "" || table.IsNumber(name) || name == "TRUE" || name == "FALSE"
}

// guess is compare for a community with no checksum. An edit then shows only where its rows disagree.
func (c *nameCells) guess() (name Name, ignored []string) {
	shown, given := c.shown.rarestFirst(), c.given.rarestFirst()
	if len(shown) > 0 {
		name.Generated = shown[len(shown)-1]
	}
	edits := slices.DeleteFunc(slices.Clone(given), func(text string) bool { return text == name.Generated || strings.TrimSpace(text) == "" })
	switch {
	case len(edits) > 0:
		name.Given = strings.TrimSpace(edits[0])
		return name, edits[1:]
	case len(shown) == 2 && c.shown[0].rows < c.shown[1].rows && !mayBeReformatted(shown[0]):
		name.Given = strings.TrimSpace(shown[0])
		name.Renamed = true
	case slices.Contains(given, name.Generated):
		name.Given = name.Generated
	}
	return name, nil
}
