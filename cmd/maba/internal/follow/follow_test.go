package follow

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"maba/connectors"
	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// A script is a Job, its Writer and its Stream. It notes what the loop asks of them.
// The stores themselves are tested beside their code, on real servers.
type script struct {
	writeback.Writer
	t       *testing.T
	changes chan engine.EdgeChange
	lost    chan struct{}

	mu                   sync.Mutex
	calls                []string
	damage, writeFailure error
}

func (s *script) note(call string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls = append(s.calls, call)
}

func (s *script) set(field *error, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*field = err
}

// take returns an error once.
func (s *script) take(field *error) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	err, *field = *field, nil
	return err
}

// expect lets some time pass, and checks the calls since it was last called.
func (s *script) expect(within time.Duration, want ...string) {
	s.t.Helper()
	time.Sleep(within)
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !slices.Equal(s.calls, want) {
		s.t.Fatalf("got %q, want %q", s.calls, want)
	}
	s.calls = nil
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

// FullRun publishes twenty triangles, of which three edges are 5%.
func (s scriptJob) FullRun(context.Context, writeback.Writer) (*Round, error) {
	s.note("run")
	b := engine.NewBuilder(engine.BuilderOptions{Threads: 1}) // more would spin until the test's clock moves
	for v := range int64(60) {
		if err := b.AddEdge(engine.IntID(v), engine.IntID(v/3*3+(v+1)%3), 1); err != nil {
			return nil, err
		}
	}
	g := &writeback.Graph{Graph: tg.Must(b.Build(s.t.Context()))}
	g.Stored.Previous = engine.NewPrevious(g.Graph)
	result := tg.Detect(s.t, g.Graph, engine.Options{Threads: 1})
	writeback.NewRun(g, result)
	live := tg.Must(engine.NewLive(result, engine.Options{Threads: 1}))
	state := func() (string, error) { return live.State(), nil }
	ended := make(chan struct{})
	stream := &scriptStream{s.changes, ended, sync.OnceFunc(func() { close(ended) })}
	return &Round{Graph: g, Levels: len(result.Levels), Stream: stream, Live: live, State: state, Due: time.Now().Add(time.Hour)}, nil
}

func (s *script) Write(_ context.Context, changes []*writeback.Change) error {
	s.note(fmt.Sprint("amend ", changes[0].ChangedNodes, " of ", changes[0].NodeCount))
	return s.take(&s.writeFailure)
}

func (s *script) Lost() <-chan struct{}                             { return s.lost }
func (s *script) Verify(context.Context, ...*writeback.Graph) error { return s.take(&s.damage) }

func (*script) Unlabelled(context.Context, *writeback.Graph, iter.Seq[writeback.Node]) ([]writeback.Node, error) {
	return nil, nil
}

type scriptStream struct {
	changes chan engine.EdgeChange
	ended   chan struct{}
	end     func()
}

func (s *scriptStream) Next(ctx context.Context) (connectors.Batch, error) {
	select {
	case c := <-s.changes:
		return connectors.Batch{Changes: []engine.EdgeChange{c}}, nil
	case <-s.ended:
		return connectors.Batch{}, io.EOF
	case <-ctx.Done():
		return connectors.Batch{}, ctx.Err()
	}
}

func (s *scriptStream) End()   { s.end() }
func (s *scriptStream) Close() {}

func edge(op engine.Op, source, target int64) engine.EdgeChange {
	return engine.EdgeChange{Op: op, Source: engine.IntID(source), Target: engine.IntID(target), Weight: 1}
}

// following runs a test beside a loop that has made its first run, on a clock that is the test's own.
func following(t *testing.T, test func(*script, *Loop)) {
	synctest.Test(t, func(t *testing.T) {
		s := &script{t: t, changes: make(chan engine.EdgeChange), lost: make(chan struct{})}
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
		s.expect(time.Minute, "open", "run")
		test(s, loop)
	})
}

func TestABatchIsStoredOnlyIfItChangesSomething(t *testing.T) {
	following(t, func(s *script, _ *Loop) {
		s.changes <- edge(engine.SetWeight, 0, 1)
		s.expect(0)
		s.changes <- edge(engine.AddWeight, 100, 1)
		s.expect(0, "amend 1 of 61")
	})
}

func TestEnoughChangeBringsAFullRun(t *testing.T) {
	following(t, func(s *script, _ *Loop) {
		var calls []string
		for v := range int64(20) {
			s.changes <- edge(engine.AddWeight, 100+v, 3*v)
			calls = append(calls, fmt.Sprint("amend 1 of ", 61+v))
		}
		s.expect(0, append(calls, "renew", "run")...)
	})
}

func TestAFullRunComesWhenItIsDueOrRequested(t *testing.T) {
	following(t, func(s *script, loop *Loop) {
		s.expect(time.Hour, "renew", "run")
		if err := loop.Request(s.t.Context()); err != nil {
			s.t.Error(err)
		}
		s.expect(0, "renew", "run")
	})
}

func TestDamageIsRepairedWithinAMinute(t *testing.T) {
	following(t, func(s *script, _ *Loop) {
		s.set(&s.damage, errors.New("the server was busy"))
		s.expect(time.Minute)
		s.set(&s.damage, engine.ErrOutOfStep)
		s.expect(time.Minute, "renew", "run")
	})
}

func TestChangesThatDoNotFitBringAFullRun(t *testing.T) {
	following(t, func(s *script, _ *Loop) {
		s.changes <- edge(engine.RemoveWeight, 0, 30)
		s.expect(time.Minute, "renew", "run")
		s.set(&s.writeFailure, engine.ErrOutOfStep)
		s.changes <- edge(engine.AddWeight, 100, 1)
		s.expect(time.Minute, "amend 1 of 61", "renew", "run")
	})
}

func TestAFailureLetsGoOfTheJobAndStartsAgain(t *testing.T) {
	following(t, func(s *script, _ *Loop) {
		s.set(&s.writeFailure, errors.New("the disk is full"))
		s.changes <- edge(engine.AddWeight, 100, 1)
		s.expect(time.Minute, "amend 1 of 61", "close", "open", "run")
		s.lost <- struct{}{}
		s.expect(time.Minute, "close", "open", "run")
	})
}

func TestALoopThatDoesNotHoldTheJobTurnsARequestAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		defer stop()
		loop := New(scriptJob{&script{t: t}}, slog.New(slog.DiscardHandler))
		if err := loop.Request(ctx); !errors.Is(err, ErrStandingBy) {
			t.Error(err)
		}
	})
}
