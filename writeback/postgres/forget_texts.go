package postgres

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"maba/writeback"
)

// mentioned reports whether a text has an id or a name of the nodes.
func (e *erasure) mentioned(text string) bool {
	return writeback.Mentions(text, slices.Concat(e.spellings, e.names)...)
}

// named is mentioned without the numbers, which in a profile or in a person's own words mostly mean something else.
func (e *erasure) named(text string) bool {
	return writeback.Mentions(text, slices.DeleteFunc(slices.Concat(e.spellings, e.names), func(word string) bool {
		_, err := strconv.ParseFloat(word, 64)
		return err == nil
	})...)
}

// topMembers are the lists of one community.
type topMembers struct {
	Run                    int64
	Level, ID              int32
	Group                  string
	IDs, Names             []string
	IDsByKind, NamesByKind map[string][]string
}

// dropFrom returns a list of members and their names without those that drops picks.
func dropFrom(ids, names []string, drops func(id, name string) bool) (keptIDs, keptNames []string) {
	keptIDs, keptNames = []string{}, []string{}
	for i, id := range ids {
		name := id
		if i < len(names) { // which the first release did not store
			name = names[i]
		}
		if !drops(id, name) {
			keptIDs = append(keptIDs, id)
			keptNames = append(keptNames, name)
		}
	}
	return keptIDs, keptNames
}

// eraseTopMembers also learns the nodes' names, which are stored nowhere else.
func (e *erasure) eraseTopMembers(ctx context.Context) error {
	rows, _ := e.Query(ctx, e.sql(`SELECT run_id, level, community, coalesce(group_id, ''), top_members, top_names, top_members_by_kind, top_names_by_kind
		FROM @schema@.communities WHERE run_id = ANY ($1) AND (top_members && $2 OR EXISTS (SELECT FROM jsonb_each(top_members_by_kind) WHERE value ?| $2))`), e.runs, e.spellings)
	all, err := pgx.CollectRows(rows, pgx.RowToStructByPos[topMembers])
	for _, c := range all {
		var dropped [][2]string
		forgets := func(id, name string) bool {
			if slices.Contains(e.spellings, id) {
				dropped = append(dropped, [2]string{id, name})
			}
			return slices.Contains(e.spellings, id)
		}
		for kind, ids := range c.IDsByKind {
			if e.Kind == "" || e.Kind == kind {
				c.IDsByKind[kind], c.NamesByKind[kind] = dropFrom(ids, c.NamesByKind[kind], forgets)
			}
		}
		if e.Kind != "" && c.IDsByKind != nil { // a node of another kind may have the same id
			forgets = func(id, name string) bool { return slices.Contains(dropped, [2]string{id, name}) }
		}
		c.IDs, c.Names = dropFrom(c.IDs, c.Names, forgets)
		for _, member := range dropped {
			e.erased.IDs = append(e.erased.IDs, member[0])
			e.names = union(e.names, member[1:])
		}
		if len(dropped) == 0 {
			continue
		}
		e.left[c.Run] += 0
		e.queue(e.sql(`UPDATE @schema@.communities SET (top_members, top_names, top_members_by_kind, top_names_by_kind) = ($4, $5, $6, $7)
			WHERE (run_id, level, community) = ($1, $2, $3)`), c.Run, c.Level, c.ID, c.IDs, c.Names, c.IDsByKind, c.NamesByKind)
		e.homes[c.Group] = append(e.homes[c.Group], c.ID)
	}
	return err
}

// textsIn returns those of the texts that a query finds in the runs $1 for which picks is true.
func (e *erasure) textsIn(ctx context.Context, query string, picks func(string) bool) (texts []string, err error) {
	var text string
	e.each([]any{&text}, func() error {
		if picks(text) {
			texts = append(texts, text)
		}
		return nil
	}, e.sql(query), e.runs)
	err = e.flush(ctx)
	return texts, err
}

// eraseTraits deletes the values that name the nodes, as those of a column such as manager do.
func (e *erasure) eraseTraits(ctx context.Context) error {
	values, err := e.textsIn(ctx, `SELECT DISTINCT value FROM @schema@.community_profiles WHERE run_id = ANY ($1)`, e.named)
	if err != nil || len(values) == 0 {
		return err
	}
	var c topMembers
	e.each([]any{&c.Run, &c.Group, &c.ID}, func() error {
		e.left[c.Run] += 0
		e.homes[c.Group] = append(e.homes[c.Group], c.ID)
		return nil
	}, e.sql(`DELETE FROM @schema@.community_profiles WHERE run_id = ANY ($1) AND value = ANY ($2) RETURNING run_id, coalesce(group_id, ''), community`), e.runs, values)
	return e.flush(ctx)
}

// eraseNames names the nodes' communities after their present top member, where the name that maba made may be one of the nodes'. A name
// outlasts its member's place among the top members. So it also goes if it is after somebody who is none of them in any run.
func (e *erasure) eraseNames(ctx context.Context) error {
	var run int64
	var key writeback.CommunityKey
	var name string
	var others []string
	for group, communities := range e.homes {
		e.each([]any{&run, &key.Level, &key.ID, &name, &others}, func() error {
			if e.named(name) || strings.Contains(name, "around ") && !writeback.Mentions(name, others...) {
				e.left[run] += 0
				e.queue(e.sql(renameAfterTopMember), run, key.Level, key.ID)
			}
			return nil
		}, e.sql(`WITH homes AS (SELECT * FROM @schema@.communities WHERE community = ANY ($3)
				AND run_id = ANY (array(SELECT run_id FROM @schema@.runs WHERE job = $1 AND coalesce(group_id, '') = $2)))
			SELECT run_id, level, community, coalesce(generated_name, name, ''), others FROM homes
			LEFT JOIN (SELECT level, community, array_agg(DISTINCT member) AS others FROM homes, unnest(top_names) AS member GROUP BY 1, 2) AS tops USING (level, community)`),
			e.config.Job, group, communities)
	}
	return e.flush(ctx)
}

// renameAfterTopMember leaves a name that a person has given. It changes generated_name too, so that the trigger sees no edit.
const renameAfterTopMember = `
	UPDATE @schema@.communities SET (generated_name, name) = (
		SELECT made, CASE WHEN given_name IS NULL AND name = coalesce(generated_name, name) THEN made ELSE name END
		FROM coalesce('around ' || left(top_names[1], 40), 'community ' || community) AS made)
	WHERE (run_id, level, community) = ($1, $2, $3)`

// eraseGivenNames lists those that still last, and takes them from older runs, where maba.rename does not reach.
func (e *erasure) eraseGivenNames(ctx context.Context) (err error) {
	const given = `SELECT DISTINCT text FROM @schema@.communities, unnest(ARRAY[name, given_name]) AS text WHERE run_id = ANY ($1) AND text <> generated_name`
	const lasting = `(SELECT coalesce(continues_from, run_id) FROM @schema@.runs WHERE run_id = ANY ($1) AND (is_current OR withdrawn_in IS NOT NULL))`
	if e.erased.GivenNames, err = e.textsIn(ctx, given+" AND run_id IN "+lasting+" ORDER BY 1", e.mentioned); err != nil {
		return err
	}
	older, err := e.textsIn(ctx, given, e.named)
	e.queue(e.sql(`UPDATE @schema@.communities SET given_name = NULL, name = nullif(generated_name, '')
		WHERE run_id = ANY ($1) AND run_id NOT IN `+lasting+` AND generated_name IS NOT NULL AND ARRAY[name, given_name] && $2`), e.runs, older)
	return err
}

func (e *erasure) eraseMessages(ctx context.Context) error {
	messages, err := e.textsIn(ctx, `SELECT DISTINCT text FROM @schema@.runs, unnest(warnings || error) AS text WHERE run_id = ANY ($1) AND text IS NOT NULL`, e.mentioned)
	e.queue(e.sql(`UPDATE @schema@.runs SET error = CASE WHEN error = ANY ($2) THEN $3 ELSE error END,
			warnings = array(SELECT CASE WHEN text = ANY ($2) THEN $3 ELSE text END FROM unnest(warnings) AS text)
		WHERE run_id = ANY ($1) AND (warnings || error) && $2`), e.runs, messages, "this message was erased, since it named a node that is forgotten")
	return err
}
