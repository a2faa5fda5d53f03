package discover

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

var (
	idSuffix = regexp.MustCompile(`_?(id|uuid|key)$`)
	// A side is what tells apart two columns for the same rows, as in from_user_id.
	side       = regexp.MustCompile(`^(from|to|source|target|src|dst|parent|child|other|left|right|first|second|citing|cited|related)_|_?([12]|_[ab]|_from|_to)$`)
	personRole = regexp.MustCompile(`^(follow(er|ee|ed|ing)|friend|sender|recipient|receiver|caller|callee|author|owner|member|invite[re]|requester|addressee|user|person)$`)
	// Two roles in one act, as of a payer and a payee, differ in their ending.
	actor, actedOn = regexp.MustCompile(`(er|or)$`), regexp.MustCompile(`(ee|ed)$`)
	people         = []string{"user", "person", "account", "member", "profile", "customer"}
	auditName      = regexp.MustCompile(`^(created|updated|modified|deleted|approved|last_\w+)_by|^(creator|updater|content_type)_id$`)
	// pairs are the names of the two ends of an edge, without their _id.
	pairs = [][2]*regexp.Regexp{
		pairOf(`source`, `target`), pairOf(`src`, `dst|dest`), pairOf(`from`, `to`), pairOf(`follower`, `followee|followed|following|followable`),
		pairOf(`user`, `friend`), pairOf(`sender`, `recipient|receiver`), pairOf(`caller`, `callee`), pairOf(`citing`, `cited`), pairOf(`parent`, `child`),
		pairOf(`\w+(1|_a)`, `\w+(2|_b)`), pairOf(`a`, `b`), pairOf(`u`, `v`), pairOf(`buyer`, `seller`), pairOf(`winner`, `loser`),
	}
)

func pairOf(source, target string) [2]*regexp.Regexp {
	return [2]*regexp.Regexp{regexp.MustCompile(`^(` + source + `)(_\w+)?$`), regexp.MustCompile(`^(` + target + `)(_\w+)?$`)}
}

func stemOf(column string) string { return idSuffix.ReplaceAllString(snakeCase(column), "") }

func isPair(source, target string) bool {
	source, target = stemOf(source), stemOf(target)
	if actor.MatchString(source) && actedOn.MatchString(target) && source[:len(source)-2] == target[:len(target)-2] {
		return true
	}
	return slices.ContainsFunc(pairs, func(p [2]*regexp.Regexp) bool { return p[0].MatchString(source) && p[1].MatchString(target) })
}

// idColumn returns the one that other tables would refer to, or "".
func (r *relation) idColumn() string {
	if own := slices.DeleteFunc(slices.Clone(r.key), func(name string) bool { return len(r.key) > 1 && isPartition(name) }); len(own) == 1 {
		return own[0]
	}
	for i, c := range r.columns {
		if name := snakeCase(c.name); len(r.key) == 0 && (name == "id" || name == r.thing+"_id" && i == 0 && !r.isPaired(c)) {
			return c.name
		}
	}
	return ""
}

// severalTenantsOf returns the columns of r that another table's key has beside its id, if there are two or more.
func (r *relation) severalTenantsOf(other *relation) []string {
	shared := slices.DeleteFunc(slices.Clone(other.key), func(name string) bool { return name == other.idColumn() || r.column(name) == nil })
	if len(shared) < 2 {
		return nil
	}
	return shared
}

// tableOf returns the table that is named for a thing, as users or auth_user are. One in the same schema comes first.
func (db *postgres) tableOf(thing string, near *relation) (found *relation) {
	best := 0
	for _, r := range db.tables {
		name, rank := r.thing, 0
		if name == thing {
			rank = 4
		} else if strings.HasSuffix(name, "_"+thing) {
			rank = 2
		}
		if rank > 0 && r.schema == near.schema {
			rank++
		}
		if rank > best && r.idColumn() != "" {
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
	typeAt := slices.IndexFunc(r.columns, func(other *column) bool {
		return snakeCase(other.name) == stem+"_type" && other.class == textClass || name == "object_id" && other.name == "content_type_id" // in Django
	})
	thing := side.ReplaceAllString(stem, "")
	if thing != stem {
		e.thing = thing
	}
	switch {
	case c.class == timeClass || tenantName.MatchString(name) && !r.isMembership(c) || auditName.MatchString(name):
		return e, false
	case declared:
		e.why, e.within = "by a foreign key", ref.within
	case c.name == r.idColumn() || stem == "" || !idName.MatchString(name) && !r.isPaired(c):
		return e, false
	case typeAt >= 0:
		e.kindColumn, e.why = r.columns[typeAt].name, "whose kind is in "+r.columns[typeAt].name
		return e, true
	default:
		ref.to, e.why = db.tableOf(thing, r), "by its name"
		for i := 0; i < len(people) && ref.to == nil && personRole.MatchString(thing); i++ {
			ref.to = db.tableOf(people[i], r)
		}
		// The ends of page_links are pages, if their own names do not say.
		own, _, _ := strings.Cut(r.thing, "_")
		for _, general := range []string{own, "node", "vertice", "entity", "user"} {
			if other := db.tableOf(general, r); ref.to == nil && other != r && r.isPaired(c) && (e.thing == "" || e.thing == "node") {
				ref.to, e.why = other, "by a guess"
			}
		}
		if ref.to != nil {
			ref.column = ref.to.idColumn()
			e.within = r.severalTenantsOf(ref.to)
		}
	}
	// A guess must have the same sort of type.
	if ref.to == nil || ref.to.column(ref.column) == nil || !declared && ref.to.column(ref.column).class != c.class {
		e.kind, e.why = plainName(thing, "node", kindBytes), "which has no table"
		return e, true
	}
	e.nodes, e.key, e.kind = ref.to.table, ref.column, plainName(ref.to.thing, "node", kindBytes)
	e.isUnique = slices.ContainsFunc(ref.to.uniques, func(key []string) bool { return slices.Equal(key, []string{e.key}) })
	return e, true
}

// isMembership reports whether a row says only that something belongs to the tenant that a column names.
func (r *relation) isMembership(c *column) bool {
	isKey := slices.ContainsFunc(r.uniques, func(key []string) bool {
		return len(key) == 2 && r.references[key[0]].to != nil && r.references[key[1]].to != nil
	})
	return len(r.references) == 2 && r.references[c.name].to != nil && (isKey || strings.Contains(r.thing, "member"))
}

func (r *relation) isPaired(c *column) bool {
	return slices.ContainsFunc(r.columns, func(other *column) bool {
		isBare := func(c *column) bool {
			return idName.MatchString(snakeCase(c.name)) || !strings.Contains(snakeCase(c.name), "_") || side.MatchString(snakeCase(c.name))
		}
		return other.class == c.class && isBare(c) && isBare(other) && (isPair(c.name, other.name) || isPair(other.name, c.name))
	})
}

// candidatesIn returns one for each two columns that refer to rows, and for each that refers to the table's own.
func (db *postgres) candidatesIn(r *relation) (all []*candidate) {
	var ends []end
	for _, c := range r.columns {
		if e, isEnd := db.endAt(r, c); isEnd {
			ends = append(ends, e)
		}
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

// joining returns the candidate for two ends, or nil if nothing suggests that they make a graph.
func (r *relation) joining(a, b end) *candidate {
	if isPair(b.column, a.column) {
		a, b = b, a
	}
	paired := isPair(a.column, b.column)
	isAlike := paired && (a.thing == b.thing || a.thing == "" || b.thing == "")
	isKey := func(columns ...string) bool {
		return slices.ContainsFunc(r.uniques, func(key []string) bool {
			own := slices.DeleteFunc(slices.Clone(key), func(name string) bool {
				return (isPartition(name) || slices.Contains(a.within, name)) && name != a.column && name != b.column
			})
			return slices.Equal(slices.Sorted(slices.Values(own)), slices.Sorted(slices.Values(columns)))
		})
	}
	isSingle := func(e end) bool { return isKey(e.column) || r.rows > 100 && r.column(e.column).distinct > 0.95*r.rows }
	c := &candidate{edges: r.table, ends: [2]end{a, b}, isLink: paired || isKey(a.column, b.column) || len(r.columns) <= 5, isTree: isSingle(a) || isSingle(b)}
	switch known := func(e end) bool { return e.nodes != nil || e.kindColumn != "" }; {
	case len(c.within()) > 1 || slices.Contains(c.within(), a.column) || slices.Contains(c.within(), b.column):
		return nil // --by takes one column, which is no end
	case a.nodes != nil && a.nodes == b.nodes && a.key != b.key:
		return nil // only a query could bring the ids of both ends to one key
	case isAlike && a.kindColumn+b.kindColumn == "" && (a.nodes == nil || b.nodes == nil):
		nodes := cmp.Or(a.nodes, b.nodes)
		for i := range c.ends {
			c.ends[i].nodes, c.ends[i].key, c.ends[i].kind = nodes, cmp.Or(a.key, b.key), "node"
		}
	case !c.isLink && (!known(a) || !known(b)):
		return nil
	case a.nodes != b.nodes && a.kind == b.kind && a.kind != "":
		c.ends[1].kind += "_2"
	}
	return c
}
