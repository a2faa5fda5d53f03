package postgres

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"maba/engine"
	"maba/writeback"
)

// nameColumns are those of storedNames. The trigger keep_name sets generated_name when a person first changes either of the others.
const nameColumns = "coalesce(name, ''), coalesce(given_name, ''), coalesce(generated_name, ''), generated_name IS NOT NULL"

// storedNames are those of one community.
type storedNames struct {
	name, given, original string
	touched               bool // by a person
}

func (n *storedNames) fields() []any { return []any{&n.name, &n.given, &n.original, &n.touched} }

func isBlank(name string) bool { return strings.TrimSpace(name) == "" }

// isEdited reports whether a person has written another name over the one that it showed.
func (n *storedNames) isEdited() bool {
	return n.touched && !isBlank(n.name) && n.name != cmp.Or(n.given, n.original)
}

// lasting returns the name that a person has given it in either way, if there is one.
func (n *storedNames) lasting() string {
	if n.isEdited() {
		return n.name
	}
	return n.given
}

// generated returns the name that maba made.
func (n *storedNames) generated() string {
	if n.touched {
		return n.original
	}
	return n.name
}

// takeLateNames gives new runs the names that people have given since their Load. Its lock
// keeps them from giving more to the runs that are replaced, and waits for those that they are giving.
func (w *writer) takeLateNames(ctx context.Context, p *pipeline, newRuns changes) error {
	newRuns = slices.DeleteFunc(slices.Clone(newRuns), func(c *change) bool { return c.graph.idle }) // which has no community to name
	replaced := newRuns.currentRuns()
	if len(replaced) == 0 {
		return nil
	}
	given := map[int64]map[writeback.CommunityKey]string{}
	var run int64
	var key writeback.CommunityKey
	var names storedNames
	p.queue(w.sql(`SELECT FROM @schema@.runs WHERE run_id = ANY ($1) FOR UPDATE`), replaced)
	p.each(append(names.fields(), &run, &key.Level, &key.ID), func() error {
		if given[run] == nil {
			given[run] = map[writeback.CommunityKey]string{}
		}
		if name := names.lasting(); name != "" {
			given[run][key] = name
		}
		return nil
	}, w.sql(`SELECT `+nameColumns+`, run_id, level, community FROM @schema@.communities WHERE run_id = ANY ($1) AND coalesce(generated_name, given_name) IS NOT NULL`), replaced)
	if err := p.flush(ctx); err != nil {
		return err
	}
	for _, c := range newRuns {
		loaded := map[writeback.CommunityKey]string{}
		for key, stored := range c.Graph.Stored.Communities {
			if stored.GivenName != "" {
				loaded[key] = stored.GivenName
			}
		}
		if !maps.Equal(loaded, given[c.current.Run]) {
			c.Rename(given[c.current.Run])
		}
	}
	return nil
}

// endCommunities deletes those that amendments end. Only a new run can pass a given name on.
func endCommunities(ctx context.Context, p *pipeline, t table[*writeback.Community], ended iter.Seq2[*change, *writeback.Community]) error {
	return inArrays(ctx, p, t.key, ended, func(given string, arrays []any, _ int) {
		var names storedNames
		p.each(names.fields(), func() error {
			if names.lasting() != "" {
				return fmt.Errorf("%w: a community with a given name has ended", engine.ErrOutOfStep)
			}
			return nil
		}, "DELETE FROM "+t.name+" WHERE "+t.hasKeyIn(given)+" RETURNING "+nameColumns, arrays...)
	})
}
