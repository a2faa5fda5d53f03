package postgres

import (
	"context"
	"encoding/json"

	"github.com/jackc/pgx/v5"

	"maba/engine"
)

// A publication is a result on its way into the tables that all jobs share.
type publication struct {
	*loaded
	result *engine.Result
	links  func() ([]engine.Link, error)
	runID  int64
	group  string // empty in a job that has none
}

// writeHistory writes the levels, the communities and all that is about those.
func (s *Sink) writeHistory(ctx context.Context, tx pgx.Tx, all []publication) error {
	for _, step := range []func(context.Context, pgx.Tx, []publication) error{s.writeLevels, s.writeCommunities, s.writeLinks, s.writeEvents} {
		if err := step(ctx, tx, all); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sink) writeLevels(ctx context.Context, tx pgx.Tx, all []publication) error {
	type row struct {
		RunID  int64  `json:"run_id"`
		Level  int    `json:"level"`
		IsBest bool   `json:"is_best"`
		Group  string `json:"group_id,omitzero"`
		engine.Measures
	}
	rows := []row{}
	for _, p := range all {
		for i, level := range p.result.Levels {
			rows = append(rows, row{p.runID, i + 1, i+1 == p.result.BestLevel, p.group, level.Measures})
		}
	}
	text, err := json.Marshal(rows)
	if err == nil {
		_, err = tx.Exec(ctx, s.sql(`INSERT INTO @schema@.levels SELECT * FROM json_populate_recordset(NULL::@schema@.levels, $1::text::json)`), string(text))
	}
	return err
}

func (s *Sink) copyInto(table string) string {
	return s.sql("@schema@." + table + " FROM STDIN (FORMAT binary)")
}

func (s *Sink) writeLinks(ctx context.Context, tx pgx.Tx, all []publication) error {
	var spans []span
	for _, p := range all {
		links, err := p.links()
		if err != nil {
			return err
		}
		spans = append(spans, span{len(links), func(row *rowEncoder, i int) {
			row.begin(5).bigint(p.runID).integer(links[i].Source).integer(links[i].Target).float(links[i].Weight).textOrNull(p.group)
		}})
	}
	return copySpans(ctx, tx, s.copyInto("community_edges (run_id, source, target, weight, group_id)"), spans)
}

func (s *Sink) writeEvents(ctx context.Context, tx pgx.Tx, all []publication) error {
	var spans []span
	for _, p := range all {
		spans = append(spans, span{len(p.result.Events), func(row *rowEncoder, i int) {
			e := p.result.Events[i]
			row.begin(7).bigint(p.runID).integer(int32(e.Level)).integer(e.Community).text(string(e.Kind)).label(e.Other).integer(e.Size).textOrNull(p.group)
		}})
	}
	return copySpans(ctx, tx, s.copyInto("community_events (run_id, level, community, event, other_community, size, group_id)"), spans)
}
