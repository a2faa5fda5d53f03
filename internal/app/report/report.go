// Package report writes a result as one HTML page that needs no network.
package report

import (
	"cmp"
	"context"
	"embed"
	"encoding/json"
	"html/template"
	"io"
	"io/fs"
	"slices"

	"maba/engine"
)

//go:embed assets
var assets embed.FS

var pageTemplate = template.Must(template.ParseFS(assets, "assets/page.html"))

// Run is what the report says of the run beside its result.
type Run struct {
	Job          string   `json:"job"`
	Mode         string   `json:"mode"`
	Continued    bool     `json:"continued"`
	ChangedNodes int      `json:"changed"`
	Warnings     []string `json:"warnings"`
}

// What is kept, so that the page stays under 5 MB for any graph.
const (
	maxDataBytes   = 4 << 20
	maxCommunities = 2000 // of each level, largest first; fewer if the data would be too large
	mapCommunities = 60
	maxEvents      = 300
	maxSteps       = 2000
	maxIDRunes     = 60
)

type data struct {
	Run
	Nodes  int           `json:"nodes"`
	Edges  int64         `json:"edges"`
	Best   int           `json:"best"`
	Levels []level       `json:"levels"`
	Mapped []int32       `json:"mapped"` // the communities on the map
	Links  []engine.Link `json:"links"`
	Trace  []engine.Step `json:"trace"`
	// Events are the largest of those that EventCounts counts.
	Events      []engine.Event           `json:"events"`
	EventCounts map[engine.EventKind]int `json:"event_counts"`
}

type level struct {
	engine.Measures
	Listed []community `json:"listed"`
	Matrix matrix      `json:"matrix"`
}

type community struct {
	ID          int32    `json:"id"`
	Parent      int32    `json:"parent"`
	Size        int32    `json:"size"`
	Conductance float32  `json:"conductance"`
	Modularity  float32  `json:"modularity"`
	Members     []string `json:"members"`
}

// Write writes the report of r.
func Write(ctx context.Context, w io.Writer, r *engine.Result, run Run) error {
	d, err := collect(ctx, r, run)
	if err != nil {
		return err
	}
	var encoded []byte
	for limit := maxCommunities; encoded == nil || len(encoded) > maxDataBytes && limit > 0; limit /= 2 {
		d.list(r, limit)
		// Marshal escapes <, so no id can end the script element.
		if encoded, err = json.Marshal(d); err != nil {
			return err
		}
	}
	return pageTemplate.Execute(w, map[string]any{
		"Job": run.Job, "Headline": headline(r), "Data": template.JS(encoded),
		"Style": template.CSS(joined("assets/*.css")), "Script": template.JS(joined("assets/*.js")),
	})
}

// joined returns the embedded files that match, in the order of their names.
func joined(pattern string) (text []byte) {
	names, _ := fs.Glob(assets, pattern)
	for _, name := range names {
		part, _ := assets.ReadFile(name) // it was just listed
		text = append(text, part...)
	}
	return text
}

func collect(ctx context.Context, r *engine.Result, run Run) (*data, error) {
	d := &data{Run: run, Nodes: r.Graph.Nodes(), Edges: r.Graph.Edges(), Best: r.BestLevel, EventCounts: map[engine.EventKind]int{}}
	matrices, err := matricesOf(ctx, r)
	if err != nil {
		return nil, err
	}
	for i, l := range r.Levels {
		d.Levels = append(d.Levels, level{Measures: l.Measures, Matrix: matrices[i]})
	}
	for _, c := range largest(r.Best(), mapCommunities) {
		d.Mapped = append(d.Mapped, c.ID)
	}
	if d.Links, err = r.Links(ctx); err != nil {
		return nil, err
	}
	d.Links = slices.DeleteFunc(d.Links, func(l engine.Link) bool {
		return !slices.Contains(d.Mapped, l.Source) || !slices.Contains(d.Mapped, l.Target)
	})
	for i, step := range r.Trace {
		if i%(1+len(r.Trace)/maxSteps) == 0 || i == len(r.Trace)-1 {
			d.Trace = append(d.Trace, step)
		}
	}
	for _, e := range r.Events {
		d.EventCounts[e.Kind]++
	}
	d.Events = slices.SortedStableFunc(slices.Values(r.Events), func(a, b engine.Event) int { return cmp.Compare(b.Size, a.Size) })
	d.Events = d.Events[:min(len(d.Events), maxEvents)]
	return d, nil
}

func largest(l *engine.Level, limit int) []*engine.Community {
	all := make([]*engine.Community, len(l.Communities))
	for i := range all {
		all[i] = &l.Communities[i]
	}
	slices.SortFunc(all, func(a, b *engine.Community) int { return cmp.Or(cmp.Compare(b.Size, a.Size), cmp.Compare(a.ID, b.ID)) })
	return all[:min(len(all), limit)]
}

// list fills in the largest communities of each level, and the parents of all that are listed.
func (d *data) list(r *engine.Result, limit int) {
	var parents map[int32]bool
	for i := range r.Levels {
		listed, next := []community{}, map[int32]bool{}
		for rank, c := range largest(&r.Levels[i], len(r.Levels[i].Communities)) {
			if rank >= limit && !parents[c.ID] {
				continue
			}
			entry := community{c.ID, c.Parent, c.Size, float32(c.Conductance), float32(c.Modularity), nil}
			for _, node := range c.TopMembers() {
				id := []rune(r.Graph.ID(int(node)).String())
				if len(id) > maxIDRunes {
					id = append(id[:maxIDRunes], '…')
				}
				entry.Members = append(entry.Members, string(id))
			}
			listed, next[c.Parent] = append(listed, entry), true
		}
		d.Levels[i].Listed, parents = listed, next
	}
}
