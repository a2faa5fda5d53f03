package guard

import (
	"fmt"
	"slices"
	"time"

	"maba/cmd/maba/internal/job/state"
)

// Peaks tell the most edges that a followed job has had in the last 24 hours, so that many small deletes
// trip the shrink guard as one large one does. The oldest comes first, and each later one is lower.
type Peaks []state.Peak

// With notes that the graph has so many edges at a time, and forgets what is too old by then.
func (p Peaks) With(now time.Time, edges int64) Peaks {
	hour := now.Unix() / 3600
	p = slices.DeleteFunc(slices.Clone(p), func(old state.Peak) bool { return old.Hour < hour-24 || old.Edges <= edges })
	if len(p) > 0 && p[len(p)-1].Hour == hour {
		return p
	}
	return append(p, state.Peak{Hour: hour, Edges: edges})
}

// Shrinking fails if the edges are fewer than half the highest peak.
func (p Peaks) Shrinking(edges int64) error {
	if len(p) > 0 && 2*edges < p[0].Edges {
		return fmt.Errorf("the source shrank from %d edges to %d within 24 hours, so %s", p[0].Edges, edges, shrinkAdvice)
	}
	return nil
}
