package postgres

import (
	"context"
	"encoding/json"
	"iter"
	"slices"
	"sync"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/writeback"
)

// writeCommunities writes the levels, the communities and all that is about those. The guarded tables are those that rule out COPY.
func (w *writer) writeCommunities(ctx context.Context, p *pipeline, all changes, guarded map[string]bool) error {
	spell, err := w.newSpeller(ctx, p.Tx, textsOf(all))
	if err != nil {
		return err
	}
	levels := sharedTable(w, "levels", guarded, levelColumns[:1], levelColumns[1:])
	columns := communityColumns(spell)
	communities := sharedTable(w, "communities", guarded, columns[:2], columns[2:])
	events := sharedTable(w, "community_events", guarded, eventColumns[:2], eventColumns[2:])
	profiles := sharedTable(w, "community_profiles", guarded, nil, profileColumns(spell))
	links := sharedTable(w, "community_edges", guarded, nil, linkColumns)
	eventsByCommunity := sharedTable(w, "community_events", guarded, columns[:2], nil)

	newRuns, amendments := all.only(writeback.OpNewRun), all.only(writeback.OpAmend)
	// The details are worked out while the server is busy with the communities.
	var ahead sync.WaitGroup
	defer ahead.Wait()
	for _, c := range newRuns[:min(1, len(newRuns))] {
		ahead.Go(func() { _ = fault.Safely(func() error { _, err := c.details(); return err })() }) // a failure comes again at the next call
	}
	for _, step := range []func() error{
		func() error { return levels.add(ctx, p, each(newRuns, levelsOf)) },
		func() error { return communities.add(ctx, p, each(newRuns, communitiesOf)) },
		func() error { return profiles.add(ctx, p, each(newRuns, traitsOf)) },
		func() error { return events.add(ctx, p, each(newRuns, eventsOf)) },
		func() error { return links.add(ctx, p, each(newRuns, linksOf)) },

		func() error { return levels.upsert(ctx, p, each(amendments, levelsOf), namesOf(levelColumns[1:])) },
		func() error { return communities.upsert(ctx, p, each(amendments, lastingOf), amendedColumns) },
		func() error { return endCommunities(ctx, p, communities, each(amendments, endedOf)) },
		func() error { return eventsByCommunity.delete(ctx, p, each(amendments, communitiesOf), nil) },
		func() error { return events.insert(ctx, p, each(amendments, eventsOf), "") },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// queueGuarded notes the shared tables whose row security applies to this role.
func (w *writer) queueGuarded(p *pipeline, guarded map[string]bool) {
	var name string
	p.each([]any{&name}, func() error {
		guarded[name] = true
		return nil
	}, `SELECT name FROM unnest($2::text[]) AS name WHERE row_security_active(format('%I.%I', $1::text, name))`, w.config.Schema, append([]string{"levels"}, historyTables...))
}

// sharedTable describes one that all jobs share. It adds the columns that all of them have.
func sharedTable[T any](w *writer, name string, guarded map[string]bool, key, values []column[T]) table[T] {
	t := table[T]{name: pg.Quote(w.config.Schema, name), guarded: guarded[name], key: append([]column[T]{runColumn[T]()}, key...)}
	t.values = append(t.values, values...)
	t.values = append(t.values, column[T]{"group_id", "text", func(e encoder, c *change, _ T) { putTextOrNull(e, c.Graph.Group) }})
	if slices.Contains(privateTables, name) {
		t.values = append(t.values, column[T]{"private_to", "text", func(e encoder, _ *change, _ T) { putTextOrNull(e, w.privateTo) }})
	}
	return t
}

func runColumn[T any]() column[T] {
	return column[T]{"run_id", "bigint", func(e encoder, c *change, _ T) { e.bigint(c.next.Run) }}
}

// each yields the rows of some changes, each with its change.
func each[T any](all changes, rows func(c *change, yield func(T) bool)) iter.Seq2[*change, T] {
	return func(yield func(*change, T) bool) {
		more := true
		for i := 0; i < len(all) && more; i++ {
			rows(all[i], func(row T) bool {
				more = more && yield(all[i], row)
				return more
			})
		}
	}
}

// levelsOf yields their numbers.
func levelsOf(c *change, yield func(int) bool) {
	for i := range c.Levels {
		yield(i + 1)
	}
}

func communitiesOf(c *change, yield func(*writeback.Community) bool) { c.Communities.All(yield) }

func lastingOf(c *change, yield func(*writeback.Community) bool) {
	c.Communities.All(func(row *writeback.Community) bool { return row.Size == 0 || yield(row) })
}

func endedOf(c *change, yield func(*writeback.Community) bool) {
	c.Communities.All(func(row *writeback.Community) bool { return row.Size > 0 || yield(row) })
}

// A trait is one of a community's profile. Its rank counts from 1.
type trait struct {
	writeback.CommunityKey
	*engine.Trait
	rank int
}

func traitsOf(c *change, yield func(trait) bool) {
	if d, _ := c.details(); d.traits == 0 {
		return
	}
	for row := range c.Communities.All {
		for i := range row.Profile {
			if !yield(trait{row.CommunityKey, &row.Profile[i], i + 1}) {
				return
			}
		}
	}
}

func eventsOf(c *change, yield func(*engine.Event) bool) {
	if !c.isEmpty { // which ends no id
		yieldAll(c.Events, yield)
	}
}

// linksOf leaves an error to runRow, which the same transaction calls.
func linksOf(c *change, yield func(*engine.Link) bool) {
	d, _ := c.details()
	yieldAll(d.links, yield)
}

func yieldAll[T any](list []T, yield func(*T) bool) {
	for i := range list {
		if !yield(&list[i]) {
			return
		}
	}
}

// details are a new run's links, and the number of its traits.
type details struct {
	links  []engine.Link
	traits int
}

func detailsOf(ctx context.Context, c *writeback.Change) (d details, err error) {
	for row := range c.Communities.All {
		d.traits += len(row.Profile)
	}
	d.links, err = c.Result.Links(ctx)
	return d, err
}

// putByKind appends an object with a value for each of the graph's kinds, or NULL if there are no values.
func putByKind[T any](e encoder, c *change, values []T, convert func(T) any) {
	if len(values) == 0 {
		e.null()
		return
	}
	object := map[string]any{}
	for i, kind := range c.Graph.Kinds() {
		object[kind.Name] = convert(values[i])
	}
	text, _ := json.Marshal(object) // of numbers and strings, which cannot fail
	e.jsonb(string(text))
}
