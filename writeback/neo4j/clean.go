package neo4j

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"maba/internal/db/bolt"
	"maba/writeback"
)

// remains is all that a job, or some of its groups, have left in the database.
type remains struct {
	removals    map[string][]removal // by stem
	communities int64
	runs        int64
}

// Clean removes the job's properties under every stem that it has used, its community nodes
// and its runs, or only those of some groups, if confirm agrees to the list of them.
func (s *Sink) Clean(ctx context.Context, confirm func(items []string) bool, groups ...string) (err error) {
	w, err := s.newWriter(writeback.Run{Settings: `{"clean": true}`})
	if err != nil {
		return err
	}
	defer func() { w.Close(err) }()
	found, err := w.findRemains(ctx, groups)
	if err != nil || !confirm(found.items()) {
		return err
	}
	// Cleaning holds the job like a run, and looks again now that it does.
	if err := w.acquire(ctx); err != nil {
		return err
	}
	if found, err = w.findRemains(ctx, groups); err != nil {
		return err
	}
	for stem, removals := range found.removals {
		if err := removeProperties(w.inChunks(ctx, nil), stem, removals); err != nil {
			return err
		}
	}
	runs := "r.ticket = $ticket"
	if len(groups) > 0 {
		err = w.eraseGroups(ctx, groups)
	} else {
		runs += " OR r.status <> 'running' OR r.group_id IS NOT NULL"
		err = w.deleteCommunities(ctx, anyCommunity, nil)
	}
	if err == nil {
		_, err = w.db.Row(ctx, bolt.Writing, "MATCH (r:MabaRun {job: $job}) WHERE "+runs+" DETACH DELETE r", w.params(nil))
	}
	return err
}

func (w *writer) findRemains(ctx context.Context, groups []string) (found remains, err error) {
	params := w.params(bolt.Params{"groups": append([]string{}, groups...)})
	const isChosen = "($groups = [] OR n.group_id IN $groups)"
	err = w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) error {
		runs, err := tx.Row("MATCH (n:MabaRun {job: $job}) RETURN count(CASE WHEN "+isChosen+" THEN n END), collect(DISTINCT n.property)", params)
		if err != nil {
			return err
		}
		communities, err := tx.Row("MATCH (n) WHERE "+anyCommunity+" AND "+isChosen+" RETURN count(n)", params)
		if err != nil {
			return err
		}
		found = remains{removals: map[string][]removal{w.config.Property: nil}, runs: runs[0].(int64), communities: communities[0].(int64)}
		for _, stem := range texts(runs[1]) {
			found.removals[stem] = nil
		}
		for stem := range found.removals {
			if found.removals[stem], err = w.findWritten(tx, stem, groups); err != nil {
				return err
			}
		}
		return nil
	})
	return found, err
}

// findWritten finds what the job wrote under a stem, for some groups or for all. Copies on other nodes are not that.
func (w *writer) findWritten(tx *bolt.Tx, stem string, groups []string) ([]removal, error) {
	h, err := readHistory(tx, w.config.Job, stem)
	if err != nil {
		return nil, err
	}
	if err := bolt.CheckNames(append([]string{stem}, h.labels...)...); err != nil {
		return nil, err
	}
	inScope := bolt.InScope("n", h.labels)
	if len(groups) == 0 {
		return w.findProperties(tx, stem, h, "true", inScope, nil, func(internal int64, inScope bool) bool {
			return h.mayHaveLabelled(internal) || len(h.labels) > 0 && inScope
		})
	}
	if bolt.CheckNames(h.by) != nil {
		return nil, nil //nolint:nilerr // the job has no groups
	}
	params := bolt.Params{"job": w.config.Job, "stem": stem, "groups": groups, "values": bolt.Spellings(groups)}
	theirs, err := labelledBy(tx, madeHere+" AND r.group_id IN $groups", params)
	if err != nil {
		return nil, err
	}
	others, err := labelledBy(tx, madeHere+" AND NOT r.group_id IN $groups", params)
	if err != nil {
		return nil, err
	}
	inGroups := inScope + " AND n." + bolt.Quote(h.by) + " IN $values"
	return w.findProperties(tx, stem, h, "true", inGroups, params, func(internal int64, inGroups bool) bool {
		// A node that has changed its group belongs to the one that has labelled it, and if both have, to the one that it is in.
		if theirs.has(internal) == others.has(internal) {
			return inGroups
		}
		return theirs.has(internal)
	})
}

// findProperties plans to take what the job wrote under a stem from the nodes n that meet a condition, and that are chosen.
// The choice is told whether a node meets a second condition. Values that others have set since stay.
func (w *writer) findProperties(tx *bolt.Tx, stem string, h *history, condition, second string, params bolt.Params, chosen func(internal int64, meets bool) bool) (removals []removal, err error) {
	records, err := readRecords(tx, stem)
	if err != nil {
		return nil, err
	}
	owned := mayOwn(stem, false)
	if records.has(w.config.Job) {
		owned = mayOwn(stem, true) + " AND coalesce(" + propertyOf(stem, communityAt) + ", " + propertyOf(stem, ownerAt) + ") IS NOT NULL"
	}
	scan := bolt.Scan{Where: owned + " AND " + condition, Columns: append([]string{"at", second}, h.claimed.of(stem)...), Params: w.params(params)}
	positions := h.claimed.positions()
	err = tx.Scan(scan, func(columns []any) error {
		internal := columns[0].(int64)
		values := w.storedValues(records, internal, positions, columns[2:])
		if values.owner() == w.config.Job && chosen(internal, columns[1] == true) {
			own, _ := values.authors(h)
			removals = append(removals, removal{internal, w.config.Job, own})
		}
		return nil
	})
	return removals, err
}

func (r remains) items() (items []string) {
	for _, stem := range slices.Sorted(maps.Keys(r.removals)) {
		var all propertySet
		for _, removal := range r.removals[stem] {
			all |= removal.properties
		}
		if all != 0 {
			names := slices.Sorted(slices.Values(all.names(stem)))
			items = append(items, fmt.Sprintf("the properties %s, from nodes: %d", strings.Join(names, ", "), len(r.removals[stem])))
		}
	}
	if r.communities > 0 {
		items = append(items, fmt.Sprintf("MabaCommunity nodes, with their relationships: %d", r.communities))
	}
	if r.runs > 0 {
		items = append(items, fmt.Sprintf("MabaRun nodes: %d", r.runs))
	}
	return items
}
