package job

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"maba/engine"
)

// peaks tell the most edges that a followed job has had in the last 24 hours. The oldest comes first, and each later one is lower.
// They are stored as a census is.
type peaks []peak

type peak struct{ hour, edges int64 }

const peakFormat = "peak-%d-%d"

func storedPeaks(state string) (all peaks) {
	for part := range strings.SplitSeq(state, "/") {
		var p peak
		if _, err := fmt.Sscanf(part, peakFormat, &p.hour, &p.edges); err == nil {
			all = append(all, p)
		}
	}
	return all
}

func (p peaks) String() string {
	var text strings.Builder
	for _, each := range p {
		fmt.Fprintf(&text, "/"+peakFormat, each.hour, each.edges)
	}
	return text.String()
}

// with notes that the graph has so many edges at a time, and forgets what is too old by then.
func (p peaks) with(now time.Time, edges int64) peaks {
	hour := now.Unix() / 3600
	p = slices.DeleteFunc(slices.Clone(p), func(old peak) bool { return old.hour < hour-24 || old.edges <= edges })
	if len(p) > 0 && p[len(p)-1].hour == hour {
		return p
	}
	return append(p, peak{hour, edges})
}

// check fails if the edges are fewer than half the highest peak.
func (p peaks) check(edges int64) error {
	if len(p) > 0 && 2*edges < p[0].edges {
		return fmt.Errorf("the source shrank from %d edges to %d within 24 hours, so %s", p[0].edges, edges, shrinkAdvice)
	}
	return nil
}

// liveState returns the follow.Round's State, which guards each batch as a run is guarded.
func (j *Job) liveState(live *engine.Live, p *prepared) func() (string, error) {
	census, peaks, dropped, before := p.census.String(), p.peaks, droppedEdges(p.graph), live.Edges()
	return func() (string, error) {
		if edges := live.Edges(); !j.To.AllowShrink && edges != before {
			peaks, before = peaks.with(time.Now(), max(before, edges)+dropped), edges
			if err := peaks.check(edges + dropped); err != nil {
				return "", fmt.Errorf("%w: it has lost half its edges", engine.ErrOutOfStep)
			}
		}
		return live.State() + census + peaks.String(), nil
	}
}
