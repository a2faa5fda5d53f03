package follow

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	"maba/connectors"
	"maba/engine"
	"maba/writeback"
)

var oneGraph, tenants = []string{""}, []string{"a", "b", "c", "unchanged"}

func edge(op engine.Op, source, target int64) engine.EdgeChange {
	return engine.EdgeChange{Op: op, Source: engine.IntID(source), Target: engine.IntID(target), Weight: 1}
}

// changeEnough lets twenty newcomers join each of the groups, which makes a search due.
func (s *script) changeEnough(groups ...string) {
	for v := range int64(20) {
		synctest.Wait()
		set(s, &s.calls, nil)
		s.send(edge(engine.AddWeight, 100+v, 3*v), groups...)
	}
}

func TestABatchIsStoredOnlyIfItChangesSomething(t *testing.T) {
	following(t, oneGraph, func(s *script, _ *Loop) {
		s.send(edge(engine.SetWeight, 0, 1))
		s.expect(0)
		s.send(edge(engine.AddWeight, 100, 1))
		s.expect(0, "amend 1 of 61")
	})
}

func TestBatchesGoOnDuringASearch(t *testing.T) {
	following(t, oneGraph, func(s *script, _ *Loop) {
		s.changeEnough()
		s.expect(0, "amend 1 of 80", "search []")
		s.send(edge(engine.AddWeight, 200, 1))
		s.expect(time.Minute, "amend 1 of 81")
		s.found <- nil
		s.expect(time.Minute, "publish []")
	})
}

func TestASearchThatFailsBringsARead(t *testing.T) {
	following(t, oneGraph, func(s *script, _ *Loop) {
		s.changeEnough()
		s.found <- engine.ErrTooLarge
		s.expect(time.Minute, "amend 1 of 80", "search []", "renew", "run")
	})
}

func TestAFullRunComesWhenItIsDueOrRequested(t *testing.T) {
	following(t, oneGraph, func(s *script, loop *Loop) {
		s.expect(time.Hour, "renew", "run")
		s.changeEnough()
		s.expect(0, "amend 1 of 80", "search []")
		if _, err := loop.Request(s.t.Context()); err != nil {
			s.t.Error(err)
		}
		s.expect(0, "cancel", "renew", "run")
	})
}

func TestDamageIsRepairedWithinAMinute(t *testing.T) {
	following(t, oneGraph, func(s *script, _ *Loop) {
		_ = set(s, &s.damage, errors.New("the server was busy"))
		s.expect(time.Minute)
		_ = set(s, &s.damage, engine.ErrOutOfStep)
		s.expect(time.Minute, "renew", "run")
	})
	following(t, tenants, func(s *script, _ *Loop) {
		_ = set[error](s, &s.damage, writeback.Damage{"b": engine.ErrOutOfStep})
		s.expect(time.Minute, "read [b]")
	})
}

func TestChangesThatDoNotFitBringAFullRun(t *testing.T) {
	following(t, oneGraph, func(s *script, _ *Loop) {
		s.send(edge(engine.RemoveWeight, 0, 30))
		s.expect(time.Minute, "renew", "run")
		_ = set(s, &s.writeFailure, engine.ErrOutOfStep)
		s.send(edge(engine.AddWeight, 100, 1))
		s.expect(time.Minute, "amend 1 of 61", "renew", "run")
	})
}

func TestAFailureLetsGoOfTheJobAndStartsAgain(t *testing.T) {
	following(t, oneGraph, func(s *script, _ *Loop) {
		_ = set(s, &s.writeFailure, errors.New("the disk is full"))
		s.send(edge(engine.AddWeight, 100, 1))
		s.expect(time.Minute, "amend 1 of 61", "close", "open", "start")
		s.lost <- struct{}{}
		s.expect(time.Minute, "close", "open", "start")
	})
}

func TestALoopThatDoesNotHoldTheJobTurnsARequestAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		defer stop()
		loop := New(scriptJob{&script{t: t}}, slog.New(slog.DiscardHandler))
		if _, err := loop.Request(ctx); !errors.Is(err, ErrStandingBy) {
			t.Error(err)
		}
	})
}

func TestABatchWritesOnlyTheGroupsThatItChanges(t *testing.T) {
	following(t, tenants, func(s *script, _ *Loop) {
		s.send(edge(engine.AddWeight, 100, 1), "c", "a")
		s.expect(time.Minute, "amend a 1 of 61 amend c 1 of 61")
		s.send(edge(engine.SetWeight, 0, 1), "unchanged")
		s.expect(time.Minute)
		for i, want := range [][]string{{"new run unchanged"}, nil} {
			s.send(edge(engine.AddWeight, int64(100+i), 1), "unchanged")
			s.expect(time.Minute, append(want, fmt.Sprint("amend unchanged 1 of ", 61+i))...)
		}
	})
}

func TestOnlyAGroupThatIsNewOrOutOfStepOrRequestedIsRead(t *testing.T) {
	following(t, tenants, func(s *script, loop *Loop) {
		s.send(edge(engine.AddWeight, 100, 1), "a", "new")
		s.expect(0, "amend a 1 of 61", "read [new]")
		s.send(edge(engine.RemoveWeight, 100, 1), "a", "b")
		s.batches <- connectors.Batch{OutOfStep: map[string]error{"c": engine.ErrOutOfStep}}
		s.expect(time.Second, "amend a 1 of 60", "read [b c]")
		if _, err := loop.Request(s.t.Context(), "a"); err != nil {
			s.t.Error(err)
		}
		s.expect(time.Minute, "read [a]")
	})
}

func TestAGroupThatFailsStopsNoOtherAndIsTriedLessOften(t *testing.T) {
	following(t, tenants, func(s *script, _ *Loop) {
		set(s, &s.refused, "b")
		s.send(edge(engine.AddWeight, 100, 1), "a", "b", "c")
		s.expect(0, "amend a 1 of 61", "amend c 1 of 61", "read [b]")
		for pause := time.Second; pause < 5*time.Minute; pause *= 2 {
			s.expect(pause - time.Millisecond)
			s.expect(time.Millisecond, "read [b]")
		}
		set(s, &s.refused, "")
		s.send(edge(engine.AddWeight, 101, 1), "b")
		s.expect(time.Minute, "read [b]")
		s.send(edge(engine.AddWeight, 102, 1), "b")
		s.expect(10*time.Minute, "amend b 1 of 61")
	})
}

func TestAGroupThatIsReadDuringItsSearchKeepsThatRun(t *testing.T) {
	following(t, tenants, func(s *script, _ *Loop) {
		s.changeEnough("a", "b")
		s.expect(0, "amend a 1 of 80 amend b 1 of 80", "search [a b]")
		s.send(edge(engine.RemoveWeight, 0, 30), "a")
		s.expect(0, "read [a]")
		s.found <- nil
		s.expect(time.Minute, "publish [b]")
	})
}
