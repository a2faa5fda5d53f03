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
	"time"

	"maba/engine"
	"maba/writeback"
)

//go:embed assets
var assets embed.FS

var pageTemplate = template.Must(template.ParseFS(assets, "assets/page.html"))

const dateLayout = "2 January 2006, 15:04 MST"

// Run is what the report says of the run beside its result.
type Run struct {
	Job string `json:"job"`
	// Group is empty unless the graph is one of several.
	Group string    `json:"-"`
	Time  time.Time `json:"-"`
	// ID is 0 unless a database recorded the run.
	ID     int64  `json:"run_id"`
	Mode   string `json:"mode"`
	DryRun bool   `json:"dry_run"`
	// Objective is the name of the modularity, such as "directed modularity".
	Objective string   `json:"-"`
	Warnings  []string `json:"warnings"`
	// Members asks for every node's name, id and labels, as far as they fit.
	Members bool `json:"members"`
	// Previous is the result that the run continued from, or nil. Communities have the flows since then.
	Previous    *engine.Previous                    `json:"-"`
	Communities writeback.Rows[writeback.Community] `json:"-"`
	// AfterBatch is whether a follower's batches had changed that result.
	AfterBatch bool `json:"-"`
	// Week has the flows of the last seven days, if the sink keeps them.
	Week writeback.Growth `json:"-"`
	// AsOf is the time up to which the edges were read, or zero. Timeline is empty unless the job has periods.
	AsOf     time.Time `json:"-"`
	Timeline Timeline  `json:"-"`
}

// What is kept, so that the page stays under 3 MB for any graph.
const (
	maxDataBytes   = 2_850_000
	maxCommunities = 2000 // of each level, unless Run.Members is set
	maxWarnings    = 50
	maxHubs        = 50
	maxSteps       = 2000
	maxRunes       = 100 // of a name or a value
)

// data is all that the page's script gets.
type data struct {
	Run
	Nodes    int      `json:"nodes"`
	Edges    int64    `json:"edges"`
	Directed bool     `json:"directed"`
	Kinds    []share  `json:"kinds,omitzero"`
	Best     int      `json:"best"`
	Chance   *float64 `json:"chance"`
	Levels   []level  `json:"levels"`
	Map      overview `json:"map"`
	History  *history `json:"history"`
	Changes  *changes `json:"changes"`
	LastRun  *growth  `json:"last_run"`
	LastWeek *growth  `json:"week"`
	// Named are the rows of a nodeTable. The other fields name a node by its position there.
	Named []json.RawMessage `json:"named"`
	// Hubs are the largest of the LeftOut nodes.
	Hubs     []int         `json:"hubs"`
	LeftOut  int           `json:"left_out"`
	Trace    []engine.Step `json:"trace"`
	MaxRunes int           `json:"max_runes"`

	result     *engine.Result
	neighbours map[int32]*neighbours            // of the best level's communities
	flows      map[writeback.CommunityKey]flows // over the last run
}

type level struct {
	engine.Measures
	// Typical is the median size without the nodes that have no edge.
	Typical int                          `json:"typical"`
	Listed  []community                  `json:"listed"`
	Change  engine.Change                `json:"change"`
	Events  map[engine.EventKind]*events `json:"events"`
	Matrix  matrix                       `json:"matrix"`
}

// Write writes the report of r.
func Write(ctx context.Context, w io.Writer, r *engine.Result, run Run) error {
	table := newNodeTable(r, run.Members)
	d, err := collect(ctx, r, run, table)
	if err != nil {
		return err
	}
	encoded, err := d.fit(table)
	if err != nil {
		return err
	}
	asOf := ""
	if !run.AsOf.IsZero() {
		asOf = run.AsOf.Format(dateLayout)
	}
	return pageTemplate.Execute(w, map[string]any{
		"Job": run.Job, "Group": run.Group, "Date": run.Time.Format(dateLayout), "AsOf": asOf, "HasPeriods": d.History != nil, "AfterBatch": run.AfterBatch,
		"Headline": headlineOf(r, run), "Data": template.JS(encoded),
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

// collect gathers all that does not depend on the room that is left.
func collect(ctx context.Context, r *engine.Result, run Run, table *nodeTable) (*data, error) {
	g := r.Graph
	d := &data{
		Run: run, Nodes: g.Nodes(), Edges: g.Edges(), Directed: g.Directed(), Hubs: []int{}, LeftOut: len(g.LeftOut()),
		Best: r.BestLevel, Chance: r.ChanceModularity, History: historyOf(run.Timeline, run.AsOf.Location()), MaxRunes: maxRunes, result: r,
	}
	if rest := len(run.Warnings) - maxWarnings; rest > 0 {
		d.Warnings = append(run.Warnings[:maxWarnings:maxWarnings], say("the run's log has %d more", rest))
	}
	if g.HasKinds() {
		for _, kind := range g.Kinds() {
			d.Kinds = append(d.Kinds, share{Kind: cut(kind.Name), Size: int32(kind.Nodes)})
		}
	}
	for _, h := range g.LeftOut()[:min(d.LeftOut, maxHubs)] {
		d.Hubs = append(d.Hubs, table.add(h.Node))
	}
	matrices, err := matricesOf(ctx, r)
	if err != nil {
		return nil, err
	}
	for i, l := range r.Levels {
		d.Levels = append(d.Levels, level{Measures: l.Measures, Typical: TypicalSize(&l), Change: l.Change, Matrix: matrices[i]})
	}
	links, err := r.Links(ctx)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(links, func(a, b engine.Link) int { return cmp.Compare(b.Weight, a.Weight) })
	d.Map = overviewOf(r.Best(), links)
	d.neighbours = neighboursOf(links)
	for i, step := range r.Trace {
		if i%(1+len(r.Trace)/maxSteps) == 0 || i == len(r.Trace)-1 {
			d.Trace = append(d.Trace, step)
		}
	}
	if run.Previous != nil {
		d.addGrowth()
		d.addChanges(table)
	}
	return d, context.Cause(ctx)
}
