package postgres

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/secret"
	"maba/writeback"
)

// A runRow is what a new or failed run sets in a row of runs.
type runRow struct {
	Group            string    `json:"group_id,omitzero"`
	Error            *string   `json:"error,omitzero"`
	Warnings         []string  `json:"warnings"`
	Nodes            *int      `json:"nodes,omitzero"`
	Edges            *int64    `json:"edges,omitzero"`
	Modularity       *float64  `json:"modularity,omitzero"`
	BestLevel        int       `json:"best_level,omitzero"`
	ChangedNodes     *int      `json:"changed_nodes,omitzero"`
	State            *string   `json:"state,omitzero"`
	Kept             *float64  `json:"kept,omitzero"`
	ChanceModularity *float64  `json:"chance_modularity,omitzero"`
	Kinds            []string  `json:"kinds,omitzero"`
	IDsSince         int64     `json:"ids_since,omitzero"`
	DetailRows       *int      `json:"detail_rows,omitzero"`
	BroughtByChange  bool      `json:"brought_by_change"`
	AsOf             time.Time `json:"as_of,omitzero"`
	ContinuesFrom    int64     `json:"continues_from,omitzero"`
}

// resultColumns are those that a new run sets.
const resultColumns = "nodes, edges, modularity, best_level, changed_nodes, state, kept, chance_modularity, kinds, ids_since, detail_rows, brought_by_change, as_of, continues_from"

// continuesIDs reports whether the community ids of a change go on from the stored ones, so that nodes can have moved.
func (c *change) continuesIDs() bool { return c.Base.Run != 0 && !c.StartsOver || c.isEmpty }

func (c *change) modularity() *float64 { return c.Levels[c.Result.BestLevel-1].Modularity }

func (c *change) runRow(ctx context.Context, tx pgx.Tx) (row runRow, err error) {
	row = runRow{Group: c.Graph.Group}
	if row.Warnings, err = storable(ctx, tx, c.Warnings...); err != nil {
		return row, err
	}
	if c.Op == writeback.OpFail {
		reason, err := pg.Storable(ctx, tx, secret.Reason(c.Err))
		row.Error = &reason
		return row, err
	}
	row.Nodes = &c.NodeCount
	row.Edges = &c.EdgeCount
	row.Modularity = c.modularity()
	row.ChangedNodes = &c.ChangedNodes
	row.State = &c.State
	row.BestLevel = c.Result.BestLevel
	row.BroughtByChange = c.broughtByChange
	row.AsOf = c.AsOf
	row.Kept = c.Result.Kept
	row.ChanceModularity = c.Result.ChanceModularity
	if c.Graph.JobHasKinds {
		row.Kinds = union(nil, kindsOf(c.Graph))
	}
	if c.isEmpty {
		row.ContinuesFrom = cmp.Or(c.graph.keptIn, c.Base.Run)
	}
	if c.continuesIDs() {
		row.IDsSince = c.current.idsSince
	} else if c.Graph.Group == "" { // a group's run has no id yet, so a trigger does this
		row.IDsSince = c.next.Run
	}
	d, err := c.details()
	row.DetailRows = new(len(d.links) + d.traits)
	return row, err
}

// queueRuns queues a statement that reads the changes' rows from $1, as givenRuns does.
func (w *writer) queueRuns(ctx context.Context, p *pipeline, all changes, statement string, args ...any) (*pgx.QueuedQuery, error) {
	if len(all) == 0 {
		return new(pgx.QueuedQuery), nil
	}
	rows := make([]runRow, len(all))
	for i, c := range all {
		var err error
		if rows[i], err = c.runRow(ctx, p.Tx); err != nil {
			return nil, err
		}
	}
	text, err := json.Marshal(rows)
	return p.queue(w.sql(statement), append([]any{string(text)}, args...)...), err
}

const givenRuns = "json_populate_recordset(NULL::@schema@.runs, $1::text::json) AS given"

// writeRuns records the changes in runs. A new run becomes its graph's current one. That of a group gets a row, and its id.
func (w *writer) writeRuns(ctx context.Context, p *pipeline, all changes) error {
	if err := w.amendRuns(ctx, p, all.only(writeback.OpAmend)); err != nil {
		return err
	}
	newRuns := all.only(writeback.OpNewRun)
	if replaced := newRuns.currentRuns(); len(replaced) > 0 {
		p.queue(w.sql(`UPDATE @schema@.runs SET is_current = false, withdrawn_in = NULL WHERE run_id = ANY ($1)`), replaced)
	}
	var returned []int64
	for _, c := range newRuns {
		if c.graph.keptIn != 0 && !c.isEmpty {
			returned = append(returned, c.graph.keptIn)
		}
	}
	if len(returned) > 0 {
		p.queue(w.sql(`DELETE FROM @schema@.withdrawn_labels WHERE run_id = ANY ($1)`), returned)
	}
	if w.grouped {
		return w.insertRuns(ctx, p, all)
	}
	_, err := w.queueRuns(ctx, p, newRuns, `UPDATE @schema@.runs SET status = 'published', is_current = true, is_followed = $3,
		(published_at, updated_at) = (SELECT at, at FROM clock_timestamp() AS at), (`+resultColumns+`) = (SELECT `+resultColumns+` FROM `+givenRuns+`)
		WHERE run_id = $2`, w.runID, w.follow)
	return err
}

var amendedRunColumns = []column[*change]{
	{"id", "bigint", func(e encoder, c, _ *change) { e.bigint(c.Base.Run) }},
	{"changed", "bigint", func(e encoder, c, _ *change) { e.bigint(int64(c.ChangedNodes)) }},
	{"lag", "float8", func(e encoder, c, _ *change) { e.float(c.Lag.Seconds()) }},
	{"nodes", "bigint", func(e encoder, c, _ *change) { e.bigint(int64(c.NodeCount)) }},
	{"edges", "bigint", func(e encoder, c, _ *change) { e.bigint(c.EdgeCount) }},
	{"modularity", "float8", func(e encoder, c, _ *change) { putFloatOrNull(e, c.modularity()) }},
	{"state", "text", func(e encoder, c, _ *change) { e.text(c.State) }},
}

func (w *writer) amendRuns(ctx context.Context, p *pipeline, all changes) error {
	for _, c := range all {
		if err := w.queueWarnings(ctx, p, c.Base.Run, c.Warnings); err != nil {
			return err
		}
	}
	return inArrays(ctx, p, amendedRunColumns, each(all, func(c *change, yield func(*change) bool) { yield(c) }), func(given string, arrays []any, _ int) {
		p.queue(w.sql(`UPDATE @schema@.runs SET updates = updates + 1, updated_at = clock_timestamp(), changed_nodes = changed_nodes + changed,
			lag_seconds = lag, nodes = given.nodes, edges = given.edges, modularity = given.modularity, state = given.state
			FROM (`+given+`) AS given WHERE run_id = id AND run_id = ANY ($1::bigint[])`), arrays...)
	})
}

// insertRuns adds the new and the failed runs of groups. A failed one needs no column that an older schema lacks.
func (w *writer) insertRuns(ctx context.Context, p *pipeline, all changes) error {
	if len(all.only(writeback.OpNewRun, writeback.OpFail)) == 0 {
		return nil
	}
	const insert = "INSERT INTO @schema@.runs (job, started_at, group_id, warnings, "
	for _, step := range []struct {
		op        writeback.Op
		statement string
	}{
		{writeback.OpNewRun, insert + "status, is_current, published_at, updated_at, " + resultColumns + `)
			SELECT $2, now(), group_id, warnings, 'published', true, now(), now(), ` + resultColumns + " FROM " + givenRuns},
		{writeback.OpFail, insert + "status, error) SELECT $2, now(), group_id, warnings, 'failed', error FROM " + givenRuns},
	} {
		some := all.only(step.op)
		query, err := w.queueRuns(ctx, p, some, step.statement+" ON CONFLICT DO NOTHING RETURNING run_id", w.config.Job)
		if err != nil {
			return err
		}
		query.Query(func(rows pgx.Rows) error {
			ids, err := pgx.CollectRows(rows, pgx.RowTo[int64])
			if err == nil && len(ids) < len(some) { // two workers have given a group its first run
				return errPublishedMeanwhile
			}
			for i, id := range ids {
				some[i].next.Run = id
			}
			return err
		})
	}
	if err := p.flush(ctx); err != nil {
		return err
	}
	var runs []int64
	for _, c := range all.only(writeback.OpNewRun, writeback.OpFail) {
		runs = append(runs, c.next.Run)
	}
	w.queuePrivate(p, runs...)
	return nil
}
