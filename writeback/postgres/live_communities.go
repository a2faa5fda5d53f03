package postgres

import (
	"encoding/json"

	"github.com/jackc/pgx/v5"

	"maba/engine"
)

// communityColumns are the communities of a batch, as one array for each column.
type communityColumns struct {
	levels, ids, parents, sizes, moved, others, eventSizes []int32
	byKind, events                                         []string
}

func (s *session) columnsOf(communities []engine.CommunityUpdate) (all communityColumns) {
	for _, c := range communities {
		sizes := map[string]int32{}
		for i, size := range c.SizeByKind {
			sizes[s.loaded.graph.Kinds()[i].Name] = size
		}
		byKind, _ := json.Marshal(sizes) // of numbers, which cannot fail
		all.levels = append(all.levels, int32(c.Level))
		all.ids = append(all.ids, c.ID)
		all.parents = append(all.parents, c.Parent)
		all.sizes = append(all.sizes, c.Size)
		all.moved = append(all.moved, c.Moved)
		all.byKind = append(all.byKind, string(byKind))
		all.events = append(all.events, string(c.Event.Kind))
		all.others = append(all.others, c.Event.Other)
		all.eventSizes = append(all.eventSizes, c.Event.Size)
	}
	return all
}

// byKey finds the rows of a table for the levels in $2 and the communities in $3. Each is looked up by its key, since
// the planner's statistics know nothing of a new run, and would have it scan all the run's rows for each.
func byKey(table string) string {
	return `ctid = ANY (array(SELECT (SELECT ctid FROM @schema@.` + table + ` t WHERE t.run_id = $1 AND t.level = k.level AND t.community = k.community)
		FROM unnest($2::integer[], $3::integer[]) AS k (level, community)))`
}

// queueCommunities brings their rows and their events up to date. A new one has no weights, members or name until the next run.
func (s *session) queueCommunities(batch *pgx.Batch, communities []engine.CommunityUpdate) {
	if len(communities) == 0 {
		return
	}
	all := s.columnsOf(communities)
	batch.Queue(s.sql(`INSERT INTO @schema@.communities AS c (run_id, level, community, parent, size, inner_weight, outer_weight, conductance, modularity,
			top_members, top_names, size_by_kind, turnover, changed_run, live_moves)
		SELECT $1, level, community, nullif(parent, -1), size, 0, 0, 0, 0, '{}', '{}', nullif(by_kind, '{}')::jsonb, 1, $1, moved
		FROM unnest($2::integer[], $3::integer[], $4::integer[], $5::integer[], $6::integer[], $7::text[]) AS u (level, community, parent, size, moved, by_kind)
		WHERE size > 0
		ON CONFLICT (run_id, level, community) DO UPDATE SET parent = excluded.parent, size = excluded.size, size_by_kind = excluded.size_by_kind,
			turnover = (round(c.turnover * c.size) - coalesce(c.live_moves, 0) + excluded.live_moves) / excluded.size, live_moves = excluded.live_moves,
			changed_run = CASE WHEN excluded.live_moves > 0 THEN excluded.run_id ELSE c.changed_run END`),
		s.runID, all.levels, all.ids, all.parents, all.sizes, all.moved, all.byKind)
	var endedLevels, endedIDs []int32
	for _, c := range communities {
		if c.Size == 0 {
			endedLevels, endedIDs = append(endedLevels, int32(c.Level)), append(endedIDs, c.ID)
		}
	}
	batch.Queue(s.sql(`DELETE FROM @schema@.communities WHERE `+byKey("communities")), s.runID, endedLevels, endedIDs)
	batch.Queue(s.sql(`DELETE FROM @schema@.community_events WHERE `+byKey("community_events")), s.runID, all.levels, all.ids)
	batch.Queue(s.sql(`INSERT INTO @schema@.community_events (run_id, level, community, event, other_community, size)
		SELECT $1, level, community, event, nullif(other, -1), size
		FROM unnest($2::integer[], $3::integer[], $4::text[], $5::integer[], $6::integer[]) AS u (level, community, event, other, size) WHERE event <> ''`),
		s.runID, all.levels, all.ids, all.events, all.others, all.eventSizes)
}
