package config

import (
	"errors"
)

// validateFollow checks the settings for following and for a window.
func (j *Job) validateFollow() error {
	from, source, sink := j.From, KindOf(j.From.URL), KindOf(j.To.URL)
	if _, err := from.Zone(); err != nil {
		return err
	}
	switch {
	case from.TimeFormat+from.TimesIn != "" && from.ChangedAt == "":
		return errors.New("--time-format and --times-in have no effect alone; they say how to read --changed-at")
	case from.Window > 0 && from.ChangedAt == "":
		return errors.New("--window needs --changed-at, the column or property that holds each edge's time")
	case from.ChangedAt != "" && from.Window == 0 && !j.Follow && !from.looksBack():
		return errors.New("--changed-at has no effect alone; add --follow or --window, or --until or --every")
	case from.ChangedAt != "" && from.Window == 0 && from.Publication != "":
		return errors.New("--publication and --changed-at are two ways to follow; set one of them")
	case from.Publication != "" && !j.Follow:
		return errors.New("--publication has no effect alone; add --follow")
	case !j.Follow || source == "":
		return nil
	case source == File:
		return errors.New("--follow needs Postgres or Neo4j as --from, since a file has no changes to follow")
	case sink != Postgres && sink != Neo4j:
		return errors.New("--follow needs Postgres or Neo4j as --to, since only a database can be updated in place")
	case source == Postgres && from.Publication+from.ChangedAt == "":
		return errors.New("--follow needs --publication NAME, or --changed-at with the column that holds each edge's time")
	case source == Neo4j && from.ChangedAt == "":
		return errors.New("--follow needs --changed-at with the property that holds each relationship's time")
	case j.Detect.Mode == "paper":
		return errors.New("the communities of mode paper need not be connected, so they cannot be followed; use fast, standard or best")
	case j.To.NodeModularity:
		return errors.New("--node-modularity would write every node for each change, so it cannot be followed; read the modularity from MabaRun")
	}
	return nil
}
