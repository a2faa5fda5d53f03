package postgres

import "maba/internal/db/pg"

// The comments on a job's own relations, and the columns that they may get later.

const nodeComments = `
	COMMENT ON TABLE @nodes@ IS 'The nodes of the job''s last published run, and their communities.';
	COMMENT ON COLUMN @nodes@.node_id IS 'The id of the node, as in the source.';
	COMMENT ON COLUMN @nodes@.community IS 'Its community at the best level; null if that is below min_size, or the node is above max_degree.';
	COMMENT ON COLUMN @nodes@.levels IS 'Its community at each level, finest first.';`

const membershipComments = `
	COMMENT ON VIEW @memberships@ IS 'The community of each node at each level.';
	COMMENT ON COLUMN @memberships@.node_id IS 'The id of the node, as in the source.';
	COMMENT ON COLUMN @memberships@.level IS 'The level: 1 is the finest.';
	COMMENT ON COLUMN @memberships@.community IS 'The community of the node at that level.';`

const memberComments = `
	COMMENT ON VIEW @members@ IS '` + pg.MembersComment + `';
	COMMENT ON COLUMN @members@.node_id IS 'The id of the node, as in the source; its text if the kinds differ in their types.';
	COMMENT ON COLUMN @members@.community IS 'Its community at the best level.';
	COMMENT ON COLUMN @members@.community_name IS 'The name of that community.';`

const moveComments = `
	COMMENT ON TABLE @moves@ IS 'The nodes whose community changed, in the last keep_runs runs of the job. A run in which the ids start has only those of its batches. A node that batches have brought back has the same old and new community.';
	COMMENT ON COLUMN @moves@.run_id IS 'The run, as in runs.';
	COMMENT ON COLUMN @moves@.node_id IS 'The id of the node, as in the source.';
	COMMENT ON COLUMN @moves@.old_community IS 'Its community at the best level before the run; null if it was new or had no label.';
	COMMENT ON COLUMN @moves@.new_community IS 'Its community at the best level after the run; null if it has gone or has no label.';`

const historyComments = `
	COMMENT ON TABLE @history@ IS 'Each stay of a node in a community of the best level, over all the periods of the job.';
	COMMENT ON COLUMN @history@.node_id IS 'The id of the node, as in the source.';
	COMMENT ON COLUMN @history@.community IS 'The community that it was in.';
	COMMENT ON COLUMN @history@.valid_from IS 'The as_of of the first period of the stay.';
	COMMENT ON COLUMN @history@.valid_to IS 'The as_of of the first period after it; null while it goes on.';`

func (t *tables) groupComment(relation string) string {
	if !t.grouped {
		return ""
	}
	return "COMMENT ON COLUMN " + relation + ".group_id IS 'The value of --by, as in the source. Each group has its own communities.';"
}

const addMeasures = `
	ALTER TABLE @nodes@ ADD IF NOT EXISTS inside_share double precision, ADD IF NOT EXISTS second_community integer;
	COMMENT ON COLUMN @nodes@.inside_share IS 'The share of its weight that lies inside its community; null without --node-measures.';
	COMMENT ON COLUMN @nodes@.second_community IS 'The other community to which it has the most weight; null if there is none, or without --node-measures.';`

// The default comes after the column, so that the rows of earlier runs get no time.
const addMoveTime = `
	ALTER TABLE @moves@ ADD IF NOT EXISTS moved_at timestamptz;
	ALTER TABLE @moves@ ALTER moved_at SET DEFAULT now();
	COMMENT ON COLUMN @moves@.moved_at IS 'When the move was written: by the run, or by a later batch.';`
