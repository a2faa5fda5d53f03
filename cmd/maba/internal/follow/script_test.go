package follow

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"maba/cmd/maba/internal/job/summary"
	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// A script is a Job, its Runs, its Writer and its Stream. It notes what the loop asks of them.
// The stores themselves are tested beside their code, on real servers.
type script struct {
	writeback.Writer
	t       *testing.T
	groups  []string
	batches chan connectors.Batch
	lost    chan struct{}
	found   chan error // ends a search

	mu                   sync.Mutex
	calls                []string
	damage, writeFailure error
	refused              string // a group that cannot be written
}

func (s *script) note(call ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = append(s.calls, strings.Join(strings.Fields(fmt.Sprintln(call...)), " "))
}

func set[T any](s *script, field *T, value T) (was T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	was, *field = *field, value
	return was
}

func (s *script) refuses(group string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return group != "" && group == s.refused
}

// expect lets some time pass, and checks the calls since it was last called.
func (s *script) expect(within time.Duration, want ...string) {
	s.t.Helper()
	time.Sleep(within)
	synctest.Wait()
	if got := set(s, &s.calls, nil); !slices.Equal(got, want) {
		s.t.Fatalf("got %q, want %q", got, want)
	}
}

// send passes one batch, which has the change for each of the groups.
func (s *script) send(c engine.EdgeChange, groups ...string) {
	s.batches <- connectors.Batch{Changes: slices.Repeat([]engine.EdgeChange{c}, max(1, len(groups))), Groups: groups}
}

// graph returns twenty triangles.
func (s *script) graph(group string) *Graph {
	b := engine.NewBuilder(engine.BuilderOptions{Threads: 1}) // more would spin until the test's clock moves
	for v := range int64(60) {
		_ = b.AddEdge(engine.IntID(v), engine.IntID(v/3*3+(v+1)%3), 1)
	}
	g := &writeback.Graph{Graph: tg.Must(b.Build(s.t.Context())), Group: group}
	g.Stored.Previous = engine.NewPrevious(g.Graph)
	result := tg.Detect(s.t, g.Graph, engine.Options{Threads: 1})
	run := writeback.NewRun(g, result)
	live := tg.Must(engine.NewLive(result, engine.Options{Threads: 1}))
	followed := &Graph{Graph: g, Live: live, State: func() (string, error) { return live.State(), nil }, Summary: Summarise(live, live.State())}
	if group == "unchanged" {
		followed.Unwritten = run
	}
	return followed
}

func (s *script) published(groups []string) (p Published) {
	for _, group := range groups {
		if s.refuses(group) {
			p.Failed = summary.Failed([]string{group}, "its id does not fit").Err()
		} else {
			p.Graphs = append(p.Graphs, s.graph(group))
		}
	}
	return p
}

type scriptJob struct{ *script }

func (s scriptJob) Open(context.Context) (writeback.Writer, error) {
	s.note("open")
	return s.script, nil
}

func (s scriptJob) Renew(context.Context, writeback.Writer) error {
	s.note("renew")
	return nil
}

func (s scriptJob) Close(_ writeback.Writer, cause error) error {
	s.note("close")
	return cause
}

func (scriptJob) Failed(error) error { return nil }

func (s scriptJob) FullRun(_ context.Context, _ writeback.Writer, stream connectors.Stream) (*Round, Published, error) {
	if stream == nil {
		s.note("start")
	} else {
		s.note("run")
	}
	return &Round{Runs: s, Stream: scriptStream{batches: s.batches}, Due: time.Now().Add(time.Hour)}, s.published(s.groups), nil
}

func (s scriptJob) Reread(_ context.Context, groups []string, _ bool) (Published, error) {
	s.note("read", groups)
	return s.published(groups), nil
}

func (scriptJob) Spell(_ context.Context, groups []string) ([]string, error) { return groups, nil }

func groupsOf(graphs []*Graph) (groups []string) {
	for _, g := range graphs {
		groups = append(groups, g.Group)
	}
	return groups
}

func (s scriptJob) Search(ctx context.Context, graphs []*Graph) (_ Publish, err error) {
	s.note("search", groupsOf(graphs))
	select {
	case err = <-s.found:
	case <-ctx.Done():
		s.note("cancel")
	}
	return func(_ context.Context, graphs []*Graph) ([]*Graph, error) {
		s.note("publish", groupsOf(graphs))
		return s.published(groupsOf(graphs)).Graphs, nil
	}, err
}

func (s *script) Write(_ context.Context, changes []*writeback.Change) error {
	var call []any
	for _, c := range changes {
		if s.refuses(c.Graph.Group) {
			return errors.New("its id does not fit")
		}
		if c.Op == writeback.OpNewRun {
			call = append(call, "new run", c.Graph.Group)
		} else {
			call = append(call, "amend", c.Graph.Group, c.ChangedNodes, "of", c.NodeCount)
		}
	}
	s.note(call...)
	return set(s, &s.writeFailure, nil)
}

func (s *script) Lost() <-chan struct{}                             { return s.lost }
func (s *script) Verify(context.Context, ...*writeback.Graph) error { return set(s, &s.damage, nil) }

func (*script) Unlabelled(context.Context, map[*writeback.Graph]iter.Seq[writeback.Node]) (map[*writeback.Graph][]writeback.Node, error) {
	return nil, nil
}

type scriptStream struct {
	connectors.Stream
	batches chan connectors.Batch
}

func (s scriptStream) Next(ctx context.Context) (connectors.Batch, error) {
	select {
	case batch := <-s.batches:
		return batch, nil
	case <-ctx.Done():
		return connectors.Batch{}, ctx.Err()
	}
}

func (scriptStream) Close() {}

// following runs a test beside a loop that has made its first run, on a clock that is the test's own.
func following(t *testing.T, groups []string, test func(*script, *Loop)) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{t: t, groups: groups, batches: make(chan connectors.Batch), lost: make(chan struct{}), found: make(chan error)}
		loop := New(scriptJob{s}, slog.New(slog.DiscardHandler))
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() {
			if err := loop.Run(ctx); err != nil {
				t.Error(err)
			}
		})
		defer running.Wait()
		defer stop()
		s.expect(time.Minute, "open", "start")
		test(s, loop)
	})
}
