package job

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/memory"
	"maba/connectors"
	"maba/engine"
	"maba/internal/fault"
	"maba/writeback"
	labels "maba/writeback/file"
)

// prepared is all that a search starts from.
type prepared struct {
	follow      bool              // whether the read is to start a stream
	stream      connectors.Stream // of the changes after it
	graph       *engine.Graph
	size        engine.Size // of the rows
	likelyGroup string
	census      census
	peaks       peaks // if it is followed
	attributes  *engine.Attributes
	stored      writeback.Stored // what the run would replace
	start       *engine.Previous // the result to continue from
}

// prepare is all of a run up to its search. It writes nothing, so Check does the same.
func (j *Job) prepare(ctx context.Context, session writeback.Session, s *Summary, p *prepared) (err error) {
	j.warn(s, j.notices...)
	if err := j.checkFiles(); err != nil {
		return err
	}
	clock := time.Now()
	await, abandon := preload(ctx, session)
	defer abandon()
	if err := j.read(ctx, s, p); err != nil {
		return err
	}
	var warnings []string
	if p.attributes, warnings, err = j.attributes(ctx, p.graph, nil); err != nil {
		return err
	}
	j.warn(s, warnings...)
	s.Seconds.Read = lap(&clock)

	await()
	if p.stored, p.start, err = j.recall(ctx, session, p.graph); err != nil {
		return err
	}
	s.Seconds.Previous = lap(&clock)
	if session != nil && !j.To.AllowShrink {
		if err := j.guardSize(p); err != nil {
			return err
		}
	}
	j.warn(s, p.stored.Warnings()...)
	return nil
}

// preload has the sink fetch its result in the background, if it can.
func preload(ctx context.Context, session writeback.Session) (await, abandon func()) {
	ctx, cancel := context.WithCancel(ctx)
	var early sync.WaitGroup
	if p, can := session.(writeback.Preloader); can {
		early.Go(func() {
			defer fault.Recover(new(error)) // Load will meet it again
			p.Preload(ctx)
		})
	}
	return early.Wait, func() {
		cancel()
		early.Wait()
	}
}

func (j *Job) read(ctx context.Context, s *Summary, p *prepared) error {
	b := j.builder(false)
	report, err := j.readSource(ctx, b, p)
	if err != nil {
		return err
	}
	s.SkippedRows, p.size, p.likelyGroup = report.Skipped, b.Size(), report.LikelyGroup
	j.warn(s, report.Warnings...)
	if p.graph, err = b.Build(ctx); err != nil {
		return err
	}
	g := p.graph
	p.census = j.takeCensus(g, report.Sets)
	if g.HasKinds() && slices.ContainsFunc(j.From.NodeLists(), j.lacksKind) {
		j.warn(s, "--nodes names no kind, so its ids are taken for the sources' kind; write it as KIND=... to say which")
	}
	if g.Edges() == 0 && j.From.Window > 0 {
		j.warn(s, fmt.Sprintf("the source is empty within --window: no edge's %s lies in the last %.4g days", j.From.ChangedAt, j.From.Window.Hours()/24))
	} else if g.Nodes() == 0 {
		j.warn(s, "the source is empty")
	} else {
		j.warn(s, emptySets(report.Sets)...)
	}
	j.warn(s, lookalikeIDs(g)...)
	j.warn(s, lookalikeKinds(g)...)
	j.log.Info("read", "nodes", g.Nodes(), "edges", g.Edges())
	memory.Collect() // the rows
	return nil
}

// lacksKind reports whether a list surely names no kind. The path of a file may name one that only the edges declare.
func (j *Job) lacksKind(list config.NodeList) bool {
	return list.Kind == "" && (config.KindOf(j.From.URL) != config.File || !strings.Contains(list.From, "="))
}

// Read returns the job's graph.
func (j *Job) Read(ctx context.Context) (*engine.Graph, error) {
	if j.From.By != "" {
		return nil, j.named(fault.Usagef("this command takes one graph, and --by gives many; select one group's edges with --query"))
	}
	ctx, stop := j.guard(ctx)
	defer stop()
	var p prepared
	err := j.read(ctx, new(Summary), &p)
	return p.graph, err
}

// recall returns what the run would replace, and the result to continue from.
func (j *Job) recall(ctx context.Context, session writeback.Session, g *engine.Graph) (stored writeback.Stored, start *engine.Previous, err error) {
	j.report(Progress{Phase: "previous"})
	stored.Previous = engine.NewPrevious(g)
	if session != nil {
		if stored, err = session.Load(ctx, g); err != nil {
			return stored, nil, err
		}
	}
	if j.previousFile == "" {
		return stored, stored.Previous, nil
	}
	file, err := labels.Load(ctx, j.previousFile, g)
	if err != nil || session == nil {
		return file, file.Previous, err
	}
	start = continueFrom(file, &stored)
	return stored, start, nil
}

// continueFrom returns the labels of a file, with what the database knows best: which ids it has used, and the names of every level.
func continueFrom(file writeback.Stored, stored *writeback.Stored) *engine.Previous {
	file.Previous.State = cmp.Or(stored.Previous.State, file.Previous.State)
	file.Previous.AddNames(stored.Previous)
	stored.Warn(file.Warnings()...)
	return file.Previous
}
