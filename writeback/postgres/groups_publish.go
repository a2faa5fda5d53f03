package postgres

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

var errPublishedMeanwhile = fault.Later(errors.New("another worker has published these groups meanwhile"))

// Publish takes one transaction for all the groups.
func (b *groupBatch) Publish(ctx context.Context, groups []*writeback.Group) error {
	groups = slices.DeleteFunc(slices.Clone(groups), func(g *writeback.Group) bool { return g.Result == nil && g.Err == nil })
	if b.runID == 0 {
		return errors.New("the session is a dry run")
	} else if len(groups) == 0 {
		return nil
	}
	if err := b.prepareTables(ctx, groups); err != nil {
		return err
	}
	var runs map[string]int64
	return b.writing.Transact(ctx, pg.Writing, func(tx pgx.Tx) (err error) {
		// An earlier attempt may have committed, and its answer been lost.
		err = tx.QueryRow(ctx, b.sql(`SELECT FROM @schema@.runs WHERE run_id = $1`), runs[groups[0].ID]).Scan()
		if !errors.Is(err, pgx.ErrNoRows) {
			return err
		}
		if err := b.fence(ctx, tx); err != nil {
			return err
		}
		if runs, err = b.insertRuns(ctx, tx, groups); err != nil {
			return err
		}
		var all []publication
		for _, g := range groups {
			if g.Err == nil {
				all = append(all, publication{b.groups[g.ID].loaded, g.Result, func() ([]engine.Link, error) { return g.Result.Links(ctx) }, runs[g.ID], g.ID})
			}
		}
		for _, t := range b.kinds {
			if err := t.writeNodes(ctx, tx, all); err != nil {
				return err
			}
		}
		if err := b.writeHistory(ctx, tx, all); err != nil {
			return err
		}
		return b.prune(ctx, tx, all)
	})
}

// A groupRun is a row of runs.
type groupRun struct {
	Group            string   `json:"group_id"`
	Error            *string  `json:"error"`
	Warnings         []string `json:"warnings"`
	Nodes            *int     `json:"nodes"`
	Edges            *int64   `json:"edges"`
	Modularity       *float64 `json:"modularity"`
	BestLevel        *int     `json:"best_level"`
	ChangedNodes     *int     `json:"changed_nodes"`
	State            *string  `json:"state"`
	Kept             *float64 `json:"kept"`
	ChanceModularity *float64 `json:"chance_modularity"`
	Kinds            []string `json:"kinds"`
	IDsSince         *int64   `json:"ids_since"` // nil if they start here
}

func (b *groupBatch) runOf(g *writeback.Group) groupRun {
	run := groupRun{Group: g.ID, Warnings: append([]string{}, g.Warnings...)}
	if g.Err != nil {
		run.Error = new(secret.Reason(g.Err))
		return run
	}
	r, l := g.Result, b.groups[g.ID]
	run.Nodes, run.Edges, run.Modularity, run.BestLevel = new(r.Graph.Nodes()), new(r.Graph.Edges()), r.Best().Measures.Modularity, &r.BestLevel
	run.ChangedNodes, run.State, run.Kept, run.ChanceModularity = new(l.Changed(r)), &r.State, r.Kept, r.ChanceModularity
	if b.shape.HasKinds {
		run.Kinds = b.kindsOf(r.Graph)
	}
	if l.hasRun && !l.StartsOver(r) {
		run.IDsSince = &l.idsSince
	}
	return run
}

// insertRuns gives each group a new run, which is its current one unless it has failed, and returns their ids.
func (b *groupBatch) insertRuns(ctx context.Context, tx pgx.Tx, groups []*writeback.Group) (ids map[string]int64, err error) {
	var runs []groupRun
	replaced := []int64{}
	for _, g := range groups {
		if runs = append(runs, b.runOf(g)); g.Err == nil && b.groups[g.ID].hasRun {
			replaced = append(replaced, b.groups[g.ID].runID)
		}
	}
	encoded, err := json.Marshal(runs)
	if err != nil {
		return nil, err
	}
	text, err := pg.Storable(ctx, tx, string(encoded))
	if err != nil {
		return nil, err
	}
	former, err := tx.Exec(ctx, b.sql(`UPDATE @schema@.runs SET is_current = false WHERE run_id = ANY ($1) AND is_current`), replaced)
	if err != nil || former.RowsAffected() != int64(len(replaced)) {
		return nil, cmp.Or(err, errPublishedMeanwhile)
	}
	const copied = "group_id, error, warnings, nodes, edges, modularity, best_level, changed_nodes, state, kept, chance_modularity, kinds, ids_since"
	rows, _ := tx.Query(ctx, b.sql(`INSERT INTO @schema@.runs (job, status, is_current, started_at, published_at, updated_at, `+copied+`)
		SELECT $1, CASE WHEN error IS NULL THEN 'published' ELSE 'failed' END, error IS NULL, now(), done.at, done.at, `+copied+`
		FROM json_populate_recordset(NULL::@schema@.runs, $2::text::json), LATERAL (SELECT CASE WHEN error IS NULL THEN now() END) AS done (at)
		ON CONFLICT DO NOTHING RETURNING group_id, run_id`), b.config.Job, text)
	var group string
	var id int64
	var all []int64
	ids = map[string]int64{}
	_, err = pgx.ForEachRow(rows, []any{&group, &id}, func() error {
		ids[group], all = id, append(all, id)
		return nil
	})
	if err != nil || len(ids) != len(groups) {
		return nil, cmp.Or(err, errPublishedMeanwhile)
	}
	_, err = tx.Exec(ctx, b.sql(`UPDATE @schema@.runs SET ids_since = run_id WHERE run_id = ANY ($1) AND ids_since IS NULL AND is_current`), all)
	return ids, err
}

// prune drops the history that is now too old, and announces the batch.
func (b *groupBatch) prune(ctx context.Context, tx pgx.Tx, all []publication) error {
	continued, changed := []string{}, 0
	for _, p := range all {
		if changed += p.Changed(p.result); p.hasRun {
			continued = append(continued, p.group)
		}
	}
	var old []int64
	var kinds []string // of those runs
	err := tx.QueryRow(ctx, b.sql(`WITH old AS (SELECT r.* FROM unnest($2::text[]) AS g, LATERAL (SELECT run_id, coalesce(kinds, '{""}') AS kinds
			FROM @schema@.runs WHERE job = $1 AND group_id = g AND status = 'published' ORDER BY run_id DESC OFFSET $3 LIMIT 100) AS r)
		SELECT array(SELECT run_id FROM old), array(SELECT DISTINCT unnest(kinds) FROM old)`),
		b.config.Job, continued, b.config.KeepRuns).Scan(&old, &kinds)
	for i := 0; i < len(kinds) && err == nil; i++ {
		_, err = b.tablesOf(ctx, tx, kinds[i])
	}
	if err != nil {
		return err
	}
	var batch pgx.Batch
	for _, table := range historyTables {
		batch.Queue(b.sql("DELETE FROM @schema@."+table+" WHERE run_id = ANY ($1)"), old)
	}
	for _, t := range b.kinds {
		if t.hasMoves {
			batch.Queue(t.sql("DELETE FROM @moves@ WHERE run_id = ANY ($1)"), old)
		}
	}
	b.notify(&batch, changed)
	return tx.SendBatch(ctx, &batch).Close()
}
