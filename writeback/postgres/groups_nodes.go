package postgres

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
	"maba/writeback"
)

// prepareTables makes the relations and the columns that are missing, in a brief transaction of its own. Workers take turns at that.
func (b *groupBatch) prepareTables(ctx context.Context, groups []*writeback.Group) error {
	for _, g := range groups {
		if g.Err != nil {
			continue
		}
		for _, k := range b.groups[g.ID].parts {
			measures := g.Result.NodeMeasures != nil
			if k.lost || k.exists && k.hasView && (k.hasMoves || k.noMoves() != "") && (k.hasMeasures || !measures) {
				continue
			}
			var made *groupedTables
			err := b.writing.Transact(ctx, pg.Writing, func(tx pgx.Tx) (err error) {
				made, err = b.createTables(ctx, tx, k, measures)
				return err
			})
			if err != nil {
				return err
			}
			t := b.kinds[k.kindName]
			*t.tables, t.idType, t.groupType = *made.tables, made.idType, made.groupType
		}
	}
	return nil
}

const createGrouped = `
	CREATE TABLE @nodes@ (node_id %s NOT NULL, community integer, levels integer[] NOT NULL, group_id %s NOT NULL,
		PRIMARY KEY (group_id, node_id), CONSTRAINT ` + ownMark + ` CHECK (true));
	CREATE INDEX ON @nodes@ (group_id, community);`

const createGroupedView = `
	CREATE VIEW @memberships@ AS SELECT node_id, m.level::integer, m.community, group_id
	FROM @nodes@, unnest(levels) WITH ORDINALITY AS m (community, level) WHERE m.community IS NOT NULL;` + membershipComments

func groupComment(relation string) string {
	return "; COMMENT ON COLUMN " + relation + ".group_id IS 'The value of --by, as in the source. Each group has its own communities.';"
}

func (b *groupBatch) createTables(ctx context.Context, tx pgx.Tx, like *part, measures bool) (*groupedTables, error) {
	if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock($1)", pg.LockKey(b.config.Schema, b.config.Job, "tables")); err != nil {
		return nil, err
	}
	all, err := b.inspectAll(ctx, tx, groupsVersion, []string{like.kindName})
	if err != nil {
		return nil, err
	}
	groupType, err := pg.FindType(ctx, tx, b.shape.IDType)
	if err != nil {
		return nil, err
	}
	t, script := all[0], "SET LOCAL lock_timeout = '250ms';"
	if !t.exists {
		script += fmt.Sprintf(createGrouped, like.graphType.SQL(), groupType.SQL()) + nodeComments + groupComment("@nodes@")
	}
	if !t.hasView {
		script += createGroupedView + groupComment("@memberships@")
	}
	if measures && !t.hasMeasures {
		script += addMeasures
	}
	if err := runScript(ctx, tx, t.sql(script)); err != nil {
		return nil, err
	}
	if t.noMoves() == "" {
		if err := b.prepareMoves(ctx, tx, t, true); err != nil {
			return nil, err
		}
	}
	if t, err = b.inspect(ctx, tx, like.kindName); err != nil {
		return nil, err
	}
	return describeGrouped(ctx, tx, t)
}

// A groupPart is one group's nodes of a kind, with its result.
type groupPart struct {
	*part
	publication
}

// writeNodes writes the rows that differ from those loaded, and the moves.
func (t *groupedTables) writeNodes(ctx context.Context, tx pgx.Tx, all []publication) error {
	var added, moved []span
	var gone, changed groupRows
	var respelt respellings
	for _, p := range all {
		at := slices.IndexFunc(p.parts, func(k *part) bool { return k.tables == t.tables })
		if at < 0 || !t.exists {
			continue
		}
		k := groupPart{p.parts[at], p}
		respelt.add(k)
		newcomers := k.sort(&gone, &changed, t.guarded)
		added = append(added, span{len(newcomers), func(row *rowEncoder, i int) { row.buf = k.appendRow(row.buf, int(newcomers[i])) }})
		if t.hasMoves && p.hasRun && !p.StartsOver(p.result) {
			moved = append(moved, span{k.Nodes + len(k.gone), func(row *rowEncoder, i int) {
				if id, from, to := k.move(p.result, i); id != "" {
					row.buf = appendMove(append(appendQuoted(row.buf, p.group), ','), p.runID, id, from, to)
				}
			}})
		}
	}
	if err := t.deleteRows(ctx, tx, gone); err != nil {
		return err
	}
	if err := t.respellRows(ctx, tx, respelt); err != nil {
		return err
	}
	if err := t.upsertRows(ctx, tx, changed); err != nil {
		return err
	}
	// CSV carries ids of any type.
	if err := copyTextSpans(ctx, tx, t.sql("@nodes@ (group_id, node_id, "+t.valueColumns()+") FROM STDIN (FORMAT csv)"), added); err != nil {
		return err
	}
	return copyTextSpans(ctx, tx, t.sql("@moves@ (group_id, run_id, node_id, old_community, new_community) FROM STDIN (FORMAT csv)"), moved)
}

// groupRows are rows to delete or to write, with an array for each column.
type groupRows struct {
	groups, ids, levels  []string
	communities, seconds []int32
	shares               []float64
}

// sort lists the rows to delete and to change, and returns the nodes that have none. Row security rules out COPY, so there those count as changed.
func (k groupPart) sort(gone, changed *groupRows, guarded bool) (newcomers []int32) {
	r := k.result
	for _, row := range k.gone {
		gone.groups, gone.ids = append(gone.groups, k.group), append(gone.ids, row.id)
	}
	for node := k.First; node < k.First+k.Nodes; node++ {
		if _, stored := k.previous.Community(node); !stored && !guarded {
			newcomers = append(newcomers, int32(node))
		} else if k.differs(r, node) {
			m := measuresOf(r, node)
			changed.groups, changed.ids = append(changed.groups, k.group), append(changed.ids, r.Graph.ID(node).String())
			changed.communities, changed.levels = append(changed.communities, r.Best().Labels[node]), append(changed.levels, string(appendLevels(nil, r, node)))
			changed.shares, changed.seconds = append(changed.shares, m.InsideShare), append(changed.seconds, m.SecondCommunity)
		}
	}
	return newcomers
}

// appendLevels appends a node's labels as the text of an array.
func appendLevels(text []byte, r *engine.Result, node int) []byte {
	text = append(text, '{')
	for i := range r.Levels {
		if label := r.Levels[i].Labels[node]; label == engine.None {
			text = append(text, "NULL,"...)
		} else {
			text = append(strconv.AppendInt(text, int64(label), 10), ',')
		}
	}
	return append(text[:len(text)-1], '}')
}

func (k groupPart) appendRow(line []byte, node int) []byte {
	r := k.result
	line = appendQuoted(append(appendQuoted(line, k.group), ','), r.Graph.ID(node).String())
	line = append(appendLevels(append(appendLabel(line, r.Best().Labels[node]), ',', '"'), r, node), '"')
	if m := measuresOf(r, node); k.hasMeasures {
		if line = append(line, ','); m != noMeasures {
			line = strconv.AppendFloat(line, m.InsideShare, 'g', -1, 64)
		}
		line = appendLabel(line, m.SecondCommunity)
	}
	return append(line, '\n')
}

func (t *groupedTables) deleteRows(ctx context.Context, tx pgx.Tx, rows groupRows) error {
	if len(rows.ids) == 0 {
		return nil
	}
	deleted, err := tx.Exec(ctx, t.sql(`DELETE FROM @nodes@ WHERE ctid = ANY (array(SELECT (SELECT ctid FROM @nodes@
		WHERE group_id = gone.group_id::`+t.groupType.Name+` AND node_id = gone.id::`+t.idType.Name+`) FROM unnest($1::text[], $2::text[]) AS gone (group_id, id)))`), rows.groups, rows.ids)
	if err == nil && t.guarded && deleted.RowsAffected() < int64(len(rows.ids)) {
		return t.errHidden("delete")
	}
	return err
}

// respellings are rows whose ids are now spelt in another way.
type respellings struct{ groups, was, now []string }

func (r *respellings) add(k groupPart) {
	r.groups = append(r.groups, slices.Repeat([]string{k.group}, len(k.oldSpellings))...)
	r.was, r.now = append(r.was, k.oldSpellings...), append(r.now, k.newSpellings...)
}

// respellRows updates them, so that what users have added to a row stays.
func (t *groupedTables) respellRows(ctx context.Context, tx pgx.Tx, rows respellings) error {
	if len(rows.groups) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, fmt.Sprintf(`UPDATE %s SET node_id = is_now::%[2]s FROM unnest($1::text[], $2::text[], $3::text[]) AS ids (in_group, was, is_now)
		WHERE group_id = in_group::%[3]s AND node_id = was::%[2]s AND concat(node_id) COLLATE "C" <> concat(is_now::%[2]s)`, t.sql("@nodes@"), t.idType.Name, t.groupType.Name),
		rows.groups, rows.was, rows.now)
	return err
}

func (t *groupedTables) upsertRows(ctx context.Context, tx pgx.Tx, rows groupRows) error {
	values := "nullif(community, -1), levels::integer[]"
	if t.hasMeasures {
		values += ", nullif(share, -1), nullif(second, -1)"
	}
	for from := 0; from < len(rows.ids); from += batchRows {
		to := min(from+batchRows, len(rows.ids))
		_, err := tx.Exec(ctx, t.sql(`INSERT INTO @nodes@ (group_id, node_id, `+t.valueColumns()+`) SELECT group_id::`+t.groupType.Name+`, id::`+t.idType.Name+`, `+values+`
			FROM unnest($1::text[], $2::text[], $3::integer[], $4::text[], $5::float8[], $6::integer[]) AS changed (group_id, id, community, levels, share, second)
			ON CONFLICT (group_id, node_id) `+t.replacingValues()),
			rows.groups[from:to], rows.ids[from:to], rows.communities[from:to], rows.levels[from:to], rows.shares[from:to], rows.seconds[from:to])
		if err != nil {
			return err
		}
	}
	return nil
}
