package connectors

import (
	"context"
	"strconv"

	"maba/engine"
)

// A Grouper is a Source whose rows can be parted into graphs of their own, by Rules.By.
type Grouper interface {
	// ReadGroups is Read into a Spool: for all groups, or only for those that are given.
	ReadGroups(ctx context.Context, into *Spool, only []string) (Report, error)
}

// A GroupLister is a Grouper that can read a few groups cheaply, so that several processes may share them.
type GroupLister interface {
	// ListGroups counts the rows of each group, and reads none.
	ListGroups(ctx context.Context) ([]Group, Report, error)
}

// A Group is the rows that have one value of Rules.By.
type Group struct {
	ID   string
	Rows int64
}

// GroupedID returns the id by which a Describer with Rules.By looks for a node of a group.
func GroupedID(group []byte, id engine.ID) engine.ID {
	text := strconv.AppendInt(make([]byte, 0, len(group)+24), int64(len(group)), 10)
	return engine.TextID(id.Append(append(append(text, ':'), group...)))
}
