package connectors

import (
	"context"
	"strconv"

	"maba/engine"
)

// A GroupLister is a Source that can read a few groups cheaply, so that several processes may share them.
type GroupLister interface {
	// ListGroups counts the rows of each group, and reads none.
	ListGroups(ctx context.Context) ([]Group, Report, error)
}

// A Group is the rows that have one value of Rules.By.
type Group struct {
	ID   string
	Rows int64
}

// GroupedID returns the id by which Describe looks for a node of a group.
func GroupedID(group []byte, id engine.ID) engine.ID {
	text := strconv.AppendInt(make([]byte, 0, len(group)+24), int64(len(group)), 10)
	text = append(text, ':')
	text = append(text, group...)
	return engine.TextID(id.Append(text))
}
