package postgres

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"
)

// A period with no edges is a run with no nodes, and its graph is then idle. The labels of the last period that had edges wait
// in withdrawn_labels, and continues_from names that run. Load gives them, so that the ids go on when the edges come back.

// keepIdleLabels saves those of the graphs that become idle.
func (w *writer) keepIdleLabels(ctx context.Context, tx pgx.Tx, all changes) error {
	all = slices.DeleteFunc(slices.Clone(all), func(c *change) bool { return !c.isEmpty || c.graph.keptIn != 0 })
	if len(all) == 0 {
		return nil
	}
	stored, err := w.storedTables(ctx, tx, all.groups())
	for _, t := range stored {
		if err == nil {
			err = t.keepLabels(ctx, tx, all)
		}
	}
	return err
}

// createHistory gives the table an index for a node's stays, and one for those that go on.
func (w *writer) createHistory(ctx context.Context, tx pgx.Tx, t *tables) error {
	return w.createBeside(ctx, tx, t, "@history@", `
		CREATE TABLE @history@ AS SELECT `+t.andGroup("node_id, community, now() AS valid_from, now() AS valid_to")+` FROM @nodes@ WITH NO DATA;
		ALTER TABLE @history@ ADD PRIMARY KEY (`+t.andGroup("node_id, valid_from")+`), ALTER community SET NOT NULL;
		CREATE INDEX ON @history@ (`+t.inGroup("valid_from")+`) WHERE valid_to IS NULL;`+historyComments)
}

// queueHistory makes the stays that go on agree with the nodes. It compares the two tables, so that a
// repaired label leaves no false stay. A full join is never a nested loop, however old the statistics are.
func (t *tables) queueHistory(p *pipeline, all []*difference) {
	args := []any{all[0].change.AsOf}
	ofGroups := ""
	if t.grouped {
		var groups []string
		for _, d := range all {
			groups = append(groups, d.graph.Group)
		}
		args = append(args, t.heldGroups(groups))
		ofGroups = " AND group_id = ANY ($2::text[]::" + t.group.stored.Name + "[])"
	}
	p.queue(fmt.Sprintf(`WITH differing AS (
			SELECT * FROM (SELECT %[3]s, ctid AS stay FROM %[1]s WHERE valid_to IS NULL %[4]s) AS stays
			FULL JOIN (SELECT %[3]s, true AS holds FROM %[2]s WHERE community IS NOT NULL %[4]s) AS nodes USING (%[3]s) WHERE stay IS NULL OR holds IS NULL),
		ended AS (UPDATE %[1]s SET valid_to = $1 WHERE ctid = ANY (array(SELECT stay FROM differing WHERE holds IS NULL)))
		INSERT INTO %[1]s (%[3]s, valid_from) SELECT %[3]s, $1 FROM differing WHERE stay IS NULL`,
		t.sql("@history@"), t.sql("@nodes@"), t.inGroup("node_id, community"), ofGroups), args...)
}

// checkHistory refuses a table of history that the run could not keep true.
func (t *tables) checkHistory() error {
	switch {
	case t.historyTaken:
		return fmt.Errorf(inTheWay, t.name(historySuffix))
	case t.historyGuarded:
		return fmt.Errorf("row security on %s hides the nodes that have left from this role, so their stays would not end; run the job as the table's owner", t.name(historySuffix))
	}
	return nil
}
