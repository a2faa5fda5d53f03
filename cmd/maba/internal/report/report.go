// Package report writes a result as one HTML page that needs no network.
package report

import (
	"context"
	"embed"
	"encoding/json"
	"html/template"
	"io"
	"io/fs"
	"slices"
	"time"

	"maba/engine"
)

//go:embed assets
var assets embed.FS

var pageTemplate = template.Must(template.ParseFS(assets, "assets/page.html"))

const dateLayout = "2 January 2006, 15:04 MST"

// Run is what the report says of the run beside its result.
type Run struct {
	Job  string    `json:"job"`
	Time time.Time `json:"-"`
	// ID is 0 unless a database recorded the run.
	ID     int64  `json:"run_id"`
	Mode   string `json:"mode"`
	DryRun bool   `json:"dry_run"`
	// Objective is the name of the modularity, such as "directed modularity".
	Objective string `json:"-"`
	// Previous is the result that the run continued from, or nil.
	Previous     *engine.Previous `json:"-"`
	ChangedNodes int              `json:"changed"`
	Warnings     []string         `json:"warnings"`
}

// What is kept, so that the page stays under 3 MB for any graph.
const (
	maxDataBytes   = 2_800_000
	maxCommunities = 2000 // of each level, largest first; fewer if the data would be too large
	mapCommunities = 60
	maxFlows       = 20
	maxFlowMembers = 30
	maxEvents      = 30 // of each level
	maxHubs        = 50
	maxSteps       = 2000
	maxRunes       = 60 // of a name or a value
)

type data struct {
	Run
	Nodes    int      `json:"nodes"`
	Edges    int64    `json:"edges"`
	Directed bool     `json:"directed"`
	Kinds    []share  `json:"kinds,omitzero"`
	Best     int      `json:"best"`
	Chance   *float64 `json:"chance"`
	Changes  *changes `json:"changes"`
	Levels   []level  `json:"levels"`
	// Hubs are the largest of the LeftOut nodes.
	Hubs     []hub         `json:"hubs"`
	LeftOut  int           `json:"left_out"`
	Mapped   []int32       `json:"mapped"` // the communities on the map
	Links    []engine.Link `json:"links"`
	Trace    []engine.Step `json:"trace"`
	MaxRunes int           `json:"max_runes"`
}

type level struct {
	engine.Measures
	// Typical is the median size without the nodes that have no edge.
	Typical int           `json:"typical"`
	Listed  []community   `json:"listed"`
	Change  engine.Change `json:"change"`
	Events  events        `json:"events"`
	Matrix  matrix        `json:"matrix"`
}

type hub struct {
	Name       string `json:"name"`
	Neighbours int    `json:"neighbours"`
}

// Write writes the report of r.
func Write(ctx context.Context, w io.Writer, r *engine.Result, run Run) error {
	d, err := collect(ctx, r, run)
	if err != nil {
		return err
	}
	var encoded []byte
	for limit := maxCommunities; ; limit /= 2 {
		d.list(r, limit)
		// Marshal escapes <, so no text can end the script element.
		if encoded, err = json.Marshal(d); err != nil {
			return err
		}
		if len(encoded) <= maxDataBytes || limit == 0 {
			break
		}
	}
	return pageTemplate.Execute(w, map[string]any{
		"Job": run.Job, "Date": run.Time.Format(dateLayout), "Headline": headlineOf(r, run), "Data": template.JS(encoded),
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
	g := r.Graph
	d := &data{
		Run: run, Nodes: g.Nodes(), Edges: g.Edges(), Directed: g.Directed(), LeftOut: len(g.LeftOut()),
		Best: r.BestLevel, Chance: r.ChanceModularity, MaxRunes: maxRunes,
	}
	if g.HasKinds() {
		for _, kind := range g.Kinds() {
			d.Kinds = append(d.Kinds, share{Kind: cut(kind.Name), Size: int32(kind.Nodes)})
		}
	}
	for _, h := range g.LeftOut()[:min(d.LeftOut, maxHubs)] {
		d.Hubs = append(d.Hubs, hub{nameWithKind(r, h.Node), h.Neighbours})
	}
	matrices, err := matricesOf(ctx, r)
	if err != nil {
		return nil, err
	}
	for i, l := range r.Levels {
		d.Levels = append(d.Levels, level{Measures: l.Measures, Typical: TypicalSize(&l), Change: l.Change, Events: eventsOf(r, i+1), Matrix: matrices[i]})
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
	if run.Previous != nil {
		d.Changes = changesOf(r, run.Previous)
	}
	return d, context.Cause(ctx)
}
