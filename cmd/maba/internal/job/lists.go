package job

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/cespare/xxhash/v2"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/state"
	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

// lists are what people have decided about single nodes. Each full run reads them anew.
type lists struct {
	leftOut *connectors.NodeSet     // nil without --leave-out
	pins    map[string]*engine.Pins // by group
	badPins map[string]error        // by group, which then fails
	stray   uint64                  // the state's StrayPins
}

// readLists reads --leave-out and --pins. It comes before the edges, so that a bad row costs no time.
func (r *run) readLists(ctx context.Context) (l lists, err error) {
	var leftOut []connectors.ListRow
	for _, value := range r.From.LeaveOut {
		_, rows, err := r.readList(ctx, "--leave-out", value)
		if err != nil {
			return l, err
		}
		leftOut = append(leftOut, rows...)
	}
	if len(r.From.LeaveOut) > 0 {
		l.leftOut = connectors.NewNodeSet(leftOut)
	}
	l.pins = map[string]*engine.Pins{}
	l.badPins = map[string]error{}
	for _, value := range r.From.Pins {
		name, rows, err := r.readList(ctx, "--pins", value)
		if err != nil {
			return l, err
		}
		for _, row := range rows {
			if l.pins[row.Group] == nil {
				l.pins[row.Group] = new(engine.Pins)
			}
			if err := l.pins[row.Group].Add(row.Kind, row.Node, row.Community); err != nil {
				l.badPins[row.Group] = cmp.Or(l.badPins[row.Group], fmt.Errorf("%s: %s (%.40q): %w", name, row.Place(), row.Node, err))
			}
		}
	}
	return l, l.badPins[""]
}

func (r *run) readList(ctx context.Context, flag, value string) (name string, _ []connectors.ListRow, _ error) {
	name, rows, report, err := r.stores.ReadList(ctx, flag, value)
	if err != nil || r.isPart { // where the run that has read the whole source has said it all
		return name, rows, err
	}
	r.warn(report.Warnings...)
	return name, rows, r.doubt(report.Doubts...)
}

// into returns the target for a read, which then leaves the nodes out.
func (l lists) into(target connectors.Target) connectors.Target {
	return connectors.LeavingOut{Target: target, Nodes: l.leftOut}
}

// pinWarnings counts the pins that cannot hold, in the first run that meets them.
func pinWarnings(result *engine.Result) []string {
	if !result.Pins.NewlyUnmet {
		return nil
	}
	first := result.Pins.Unmet[0]
	node := fmt.Sprintf("%.40q", first.Node)
	if first.Kind != "" {
		node = first.Kind + " " + node
	}
	advice := ""
	if first.Kind == "" && len(result.Graph.Kinds()) > 1 {
		advice = "; an id that several kinds have needs its kind"
	}
	return []string{fmt.Sprintf("pins that do not hold, since their node is not in the graph or is left out: %d, such as that of %s%s", len(result.Pins.Unmet), node, advice)}
}

// strayWarnings counts the pins whose group has no rows, in the first run of all groups that meets them.
func (l *lists) strayWarnings(from config.From, last writeback.Contents, present []connectors.Group) []string {
	stray := maps.Clone(l.pins)
	for _, group := range present {
		delete(stray, group.ID)
	}
	count := 0
	for group, pins := range stray {
		count += pins.Len()
		l.stray += pins.Fingerprint() ^ xxhash.Sum64String(group)
	}
	if count == 0 || len(from.Group) > 0 || l.stray == state.Parse(last.State).StrayPins {
		return nil
	}
	first := slices.Min(slices.Collect(maps.Keys(stray)))
	return []string{fmt.Sprintf("pins that do not hold, since no edge has their %s: %d, such as those of %.40q", from.By, count, first)}
}
