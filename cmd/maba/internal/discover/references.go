package discover

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"maba/internal/doubt"
)

var (
	idSuffix = regexp.MustCompile(`_?(id|uuid|key)$`)
	// A side is what tells apart two columns for the same rows, as in from_user_id.
	side       = regexp.MustCompile(`^(from|to|source|target|src|dst|parent|child|other|left|right|first|second|citing|cited|related)_|_?([12]|_[ab]|_from|_to)$`)
	personRole = regexp.MustCompile(`^(follow(er|ee|ed|ing)?|assignee|creator|friend|sender|recipient|receiver|caller|callee|author|owner|member|invite[re]|requester|addressee|user|person)$`)
	people     = []string{"user", "person", "account", "member", "profile", "customer"}
	auditName  = regexp.MustCompile(`^(created|updated|modified|deleted|approved|last_\w+)_by|^(creator|updater|content_type)_id$`)
)

func stemOf(column string) string { return idSuffix.ReplaceAllString(snakeCase(column), "") }

// index works out once what is asked for again and again, so that a large schema takes time in step with its size.
func (db *postgres) index() {
	db.byThing = map[string][]*relation{}
	for _, r := range db.tables {
		r.paired = pairedColumns(r.columns)
		r.id = r.idColumn()
		r.texts = map[string]*column{}
		for _, c := range slices.Backward(r.columns) {
			if c.class == textClass {
				r.texts[snakeCase(c.name)] = c
			}
		}
		for ending, more := r.thing, r.id != ""; more; _, ending, more = strings.Cut(ending, "_") {
			db.byThing[ending] = append(db.byThing[ending], r)
		}
	}
}

// idColumn returns the one that other tables would refer to, or "".
func (r *relation) idColumn() string {
	for _, isID := range []func(name string) bool{
		func(string) bool { return true },
		func(name string) bool { return snakeCase(name) == "id" },
		func(name string) bool { return snakeCase(name) == r.thing+"_id" && !r.paired[name] },
		func(name string) bool { return !doubt.IsSurelyTenant(name) },
		func(name string) bool {
			return !doubt.IsTenant(name) && !idName.MatchString(snakeCase(name)) && stemOf(name) == snakeCase(name)
		},
	} {
		if fitting := slices.DeleteFunc(slices.Clone(r.key), func(name string) bool { return !isID(name) }); len(fitting) == 1 {
			return fitting[0]
		}
	}
	for i, c := range r.columns {
		if name := snakeCase(c.name); len(r.key) == 0 && (name == "id" || name == r.thing+"_id" && i == 0 && !r.paired[c.name]) {
			return c.name
		}
	}
	return ""
}

// tenantsOf returns the columns of r that another table's key has beside its id. A time there only says how that is partitioned.
func (r *relation) tenantsOf(other *relation) []string {
	return slices.DeleteFunc(slices.Clone(other.key), func(name string) bool {
		return name == other.id || r.column(name) == nil || r.column(name).class == timeClass
	})
}

// tableOf returns the table that is named for a thing, as users or auth_user are. One in the same schema comes first,
// and then the shortest name: shop_variants before shop_option_variants.
func (db *postgres) tableOf(thing string, near *relation) (found *relation) {
	best := 0
	for _, r := range db.byThing[thing] {
		rank := 2
		if r.thing == thing {
			rank = 4
		}
		if r.schema == near.schema {
			rank++
		}
		if rank > best || rank == best && len(r.thing) < len(found.thing) {
			best, found = rank, r
		}
	}
	return found
}

// endAt says what a column refers to. It reports false if it seems to hold no ids of other rows.
func (db *postgres) endAt(r *relation, c *column) (e end, isEnd bool) {
	e.column = c.name
	name, stem := snakeCase(c.name), stemOf(c.name)
	ref, declared := r.references[c.name]
	kinds := r.texts[stem+"_type"]
	if name == "object_id" { // in Django
		kinds = cmp.Or(r.column("content_type_id"), kinds)
	}
	thing := side.ReplaceAllString(stem, "")
	if thing != stem {
		e.thing = thing
	}
	switch {
	case c.class == timeClass || c.class == flagClass || auditName.MatchString(name):
		return e, false
	case declared:
		e.why = "by a foreign key"
		e.within = ref.within
	case c.name == r.id && len(r.key) < 2 || stem == "" || !idName.MatchString(name) && !r.paired[c.name] && !db.namesTable(name, r):
		return e, false
	case kinds != nil:
		e.kindColumn, e.why = kinds.name, "whose kind is in "+kinds.name
		return e, true
	default:
		e.why = "by its name"
		if named := db.tableOf(thing, r); named != r || thing != stem { // the friend_id of friends is no row of that table
			ref.to = named
		}
		for i := 0; i < len(people) && ref.to == nil && personRole.MatchString(thing); i++ {
			ref.to = db.tableOf(people[i], r)
		}
		// The ends of page_links are pages, if their own names do not say.
		own, _, _ := strings.Cut(r.thing, "_")
		for _, general := range []string{own, "node", "vertice", "entity", "user"} {
			if other := db.tableOf(general, r); ref.to == nil && other != r && r.paired[c.name] && (e.thing == "" || e.thing == "node") {
				ref.to, e.why = other, "by a guess"
			}
		}
		if ref.to != nil {
			ref.column = ref.to.id
			e.within = r.tenantsOf(ref.to)
		}
	}
	// A guess must have the same sort of type.
	if ref.to == nil || ref.to.column(ref.column) == nil || !declared && ref.to.column(ref.column).class != c.class {
		e.kind = plainName(thing, "node", kindBytes)
		e.why = "which has no table"
		return e, true
	}
	e.nodes = ref.to.table
	e.key = ref.column
	e.kind = plainName(ref.to.thing, "node", kindBytes)
	e.isUnique = slices.ContainsFunc(ref.to.uniques, func(key []string) bool { return slices.Equal(key, []string{e.key}) })
	return e, true
}

// namesTable reports whether a name such as userid, which Postgres makes of userId, refers to a table.
func (db *postgres) namesTable(name string, near *relation) bool {
	thing, found := strings.CutSuffix(name, "id")
	return found && db.tableOf(thing, near) != nil
}

// maxEnds is how many of a table's columns are tried as ends, each with every other.
const maxEnds = 30

// candidatesIn returns one for each two columns that refer to rows, and for each that refers to the table's own.
func (db *postgres) candidatesIn(r *relation) (all []*candidate) {
	var ends []end
	for _, c := range r.columns {
		if e, isEnd := db.endAt(r, c); isEnd {
			e.roles = rolesOf(c.name)
			ends = append(ends, e)
		}
	}
	if len(ends) > maxEnds {
		slices.SortStableFunc(ends, func(a, b end) int { return r.rankEnd(b) - r.rankEnd(a) })
		ends = ends[:maxEnds]
	}
	for i, a := range ends {
		if a.nodes == r.table && a.key != a.column {
			own := end{column: a.key, kind: a.kind, nodes: a.nodes, key: a.key, why: "as their key", within: a.within}
			all = append(all, &candidate{edges: r.table, ends: [2]end{own, a}, isTree: true})
		}
		for _, b := range ends[i+1:] {
			if c := r.joining(a, b); c != nil {
				all = append(all, c)
			}
		}
	}
	return all
}

// rankEnd ranks an end: first those that are named like one of a pair, and then those that have a table.
func (r *relation) rankEnd(e end) int {
	switch {
	case r.paired[e.column]:
		return 2
	case e.nodes != nil:
		return 1
	}
	return 0
}

// joining returns the candidate for two ends, or nil if nothing suggests that they make a graph.
func (r *relation) joining(a, b end) *candidate {
	if isPair(b.roles, a.roles) {
		a, b = b, a
	}
	paired := isPair(a.roles, b.roles)
	isAlike := paired && (a.thing == b.thing || a.thing == "" || b.thing == "")
	isKey := func(columns ...string) bool {
		return slices.ContainsFunc(r.uniques, func(key []string) bool {
			own := slices.DeleteFunc(slices.Clone(key), func(name string) bool {
				return (doubt.IsSurelyTenant(name) || slices.Contains(a.within, name)) && name != a.column && name != b.column
			})
			return slices.Equal(slices.Sorted(slices.Values(own)), slices.Sorted(slices.Values(columns)))
		})
	}
	isSingle := func(e end) bool { return isKey(e.column) || r.rows > 100 && r.column(e.column).distinct > 0.95*r.rows }
	c := &candidate{edges: r.table, ends: [2]end{a, b}, isLink: paired || isKey(a.column, b.column) || len(r.columns) <= 5, isTree: isSingle(a) || isSingle(b)}
	switch known := func(e end) bool { return e.nodes != nil || e.kindColumn != "" }; {
	case len(c.within()) > 1 || slices.Contains(c.within(), a.column) || slices.Contains(c.within(), b.column):
		return nil // --by takes one column, which is no end
	case doubt.IsSurelyTenant(a.column) && doubt.IsSurelyTenant(b.column):
		return nil
	case a.nodes != nil && a.nodes == b.nodes && a.key != b.key:
		return nil // only a query could bring the ids of both ends to one key
	case isAlike && a.kindColumn+b.kindColumn == "" && (a.nodes == nil || b.nodes == nil):
		nodes := cmp.Or(a.nodes, b.nodes)
		for i := range c.ends {
			c.ends[i].nodes = nodes
			c.ends[i].key = cmp.Or(a.key, b.key)
			c.ends[i].isUnique = a.isUnique || b.isUnique
			c.ends[i].kind = "node"
		}
	case !c.isLink && (!known(a) || !known(b)):
		return nil
	case a.nodes != b.nodes && a.kind == b.kind && a.kind != "":
		c.ends[1].kind += "_2"
	}
	return c
}
