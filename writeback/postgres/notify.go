package postgres

import (
	"encoding/json"

	"maba/writeback"
)

// A notification tells those who listen that labels have changed. They get it at the commit.
type notification struct {
	Job          string `json:"job"`
	RunID        int64  `json:"run_id"`
	ChangedNodes int64  `json:"changed_nodes"`
	// Reload is false if the run's moves tell all that has changed.
	Reload bool   `json:"reload"`
	Group  string `json:"group_id,omitzero"`
}

// maxNotifiedGroup is the longest group that fits the 8,000 bytes of a notification, however it is escaped.
const maxNotifiedGroup = 1200

// notifications returns one for all the changes, or one for each group while a follower keeps them current.
func (w *writer) notifications(all changes) (list []notification) {
	for _, c := range all {
		n := notification{RunID: w.runID, ChangedNodes: c.changedNodes(), Reload: c.Op != writeback.OpAmend}
		switch {
		case n.ChangedNodes == 0:
			continue
		case w.grouped && w.published:
			n.Group = c.Graph.Group
			n.RunID = max(c.next.Run, c.current.Run, c.Base.Run)
		case len(list) > 0:
			list[0].ChangedNodes += n.ChangedNodes
			continue
		}
		list = append(list, n)
	}
	return list
}

// queueNotifications names no group of a private job, since every role may listen.
func (s *Sink) queueNotifications(p *pipeline, list []notification, private bool) {
	var payloads []string
	for _, n := range list {
		n.Job = s.config.Job
		if private || len(n.Group) > maxNotifiedGroup {
			n.Group = ""
		}
		text, _ := json.Marshal(n) // of numbers and strings, which cannot fail
		payloads = append(payloads, string(text))
	}
	if len(payloads) > 0 {
		p.queue(`SELECT pg_notify('maba', payload) FROM unnest($1::text[]) AS payload`, payloads)
	}
}
