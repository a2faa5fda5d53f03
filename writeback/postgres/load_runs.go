package postgres

import (
	"context"
	"fmt"
	"math"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// loadRuns reads each graph's current run, and its communities. An idle graph gets those of the run that it continues from.
func (b *batch) loadRuns(ctx context.Context, tx pgx.Tx, groups []string) error {
	byGroup := map[string]*graph{}
	for _, g := range b.graphs {
		byGroup[g.Group] = g
	}
	rows, _ := tx.Query(ctx, b.schema.sql(`SELECT group_id, run_id, updates, as_of, coalesce(continues_from, run_id),
			coalesce(CASE WHEN continues_from IS NULL THEN state ELSE (SELECT state FROM @runs@ earlier WHERE run_id = r.continues_from) END, ''),
			coalesce(edges, 0), coalesce(nodes, 0), NOT is_current, coalesce(detail_rows, 0)
		FROM @runs@ r WHERE `+b.areLastRuns()), b.config.Job, groups)
	defer rows.Close()
	byRun := map[int64]*graph{}
	var runs, checked []string
	for rows.Next() {
		g := byGroup[string(rows.RawValues()[0])]
		s := &g.Stored
		var asOf pgtype.Timestamptz
		var state string
		var labelledIn, edges int64
		if err := rows.Scan(nil, &s.Version.Run, &s.Version.Updates, &asOf, &labelledIn, &state, &edges, &g.nodes, &g.withdrawn, &g.missingDetails); err != nil {
			return err
		}
		s.Communities = map[writeback.CommunityKey]writeback.StoredCommunity{}
		g.idle = labelledIn != s.Version.Run
		if g.withdrawn || g.idle {
			g.keptIn = labelledIn
			s.Compare = func(*engine.Result, int) writeback.Difference { return writeback.Relabelled }
		}
		byRun[labelledIn] = g
		runs = append(runs, fmt.Sprint(labelledIn))
		if !g.Held {
			s.Previous.State = state
			s.Edges = edges
			s.AsOf = asOf.Time
			checked = append(checked, runs[len(runs)-1])
		}
	}
	if err := rows.Err(); err != nil || len(runs) == 0 {
		return err
	}
	binary := []int16{pgx.BinaryFormatCode}
	query := b.schema.sql(`SELECT run_id, count(communities), count(*) - count(communities), coalesce(sum(communities), 0) FROM (
			SELECT run_id, communities FROM @schema@.levels
			UNION ALL SELECT run_id, NULL::integer FROM @schema@.community_edges UNION ALL SELECT run_id, NULL::integer FROM @community_profiles@ p) AS rows
		WHERE run_id = ANY ('{` + list("", checked) + `}') GROUP BY run_id`)
	err := pg.EachRow(ctx, tx, query, binary, func(values [][]byte) error {
		g := byRun[pg.Int(values[0])]
		g.levels = pg.Int(values[1])
		g.missingDetails -= pg.Int(values[2])
		room := min(max(pg.Int(values[3]), 0), int64(g.Nodes())) // whatever somebody has written there
		g.Stored.Communities = make(map[writeback.CommunityKey]writeback.StoredCommunity, room)
		return nil
	})
	if err != nil {
		return err
	}
	query = b.schema.sql(`SELECT run_id, level, community, size, coalesce(changed_run, run_id), live_moves, total_turnover, name, given_name, generated_name
		FROM @communities@ c WHERE run_id = ANY ('{` + list("", runs) + `}')`)
	return pg.EachRow(ctx, tx, query, binary, func(values [][]byte) error {
		byRun[pg.Int(values[0])].addCommunity(values[1:])
		return nil
	})
}

// addCommunity takes a stored one's level, id, size, changed_run, live_moves, total_turnover, name, given_name and generated_name.
func (g *graph) addCommunity(values [][]byte) {
	key := writeback.CommunityKey{Level: int32(pg.Int(values[0])), ID: int32(pg.Int(values[1]))}
	g.balance -= uint64(pg.Int(values[2])) * weightOf(key)
	names := storedNames{string(values[6]), string(values[7]), string(values[8]), values[8] != nil}
	stored := writeback.StoredCommunity{
		ChangedRun: pg.Int(values[3]), TotalTurnover: math.Float64frombits(uint64(pg.Int(values[5]))),
		GivenName: names.lasting(), Renamed: names.isEdited(),
	}
	amended := values[4] != nil
	if amended {
		stored.LiveMoves = int32(pg.Int(values[4]))
	}
	g.Stored.Communities[key] = stored
	if name := names.generated(); name != "" && !g.Held {
		g.Stored.Previous.SetName(int(key.Level), key.ID, name)
	}
	if names.isEdited() || isBlank(names.name) && (names.touched || !amended) { // one that a batch has made has no name yet
		g.hasWrongName = true
	}
}

// weightOf is a hash of a community, which each of its members adds to a graph's balance.
func weightOf(key writeback.CommunityKey) uint64 {
	h := (uint64(key.Level)<<32 | uint64(uint32(key.ID))) * 0x9e3779b97f4a7c15
	return (h ^ h>>29) * (h | 1)
}
