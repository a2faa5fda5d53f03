package postgres

import (
	"context"
	"errors"
	"iter"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5"

	"maba/internal/db/pg"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// A writer is one run of a job. The run has a row of its own in runs, which in a job without groups is also that of its graph.
type writer struct {
	*Sink
	run                               writeback.Run
	grouped, follow, periodic, joined bool
	held                              *pg.Lock // nil in a dry run, and in one that was joined
	lost                              chan struct{}
	interrupted                       <-chan struct{}
	// Each Link connects when it is used. They are the same unless a Load may overlap with a Write.
	reading, writing *pg.Link
	attemptKey       int64 // of the lock that keeps a new attempt waiting until the last has ended

	schema     schema // as Write knows it
	secured    bool
	lacksViews bool            // whether a Write has made tables, for which a follower cannot wait until its next Finish
	private    atomic.Bool     // whether a graph has said that it is
	privateTo  string          // the job's owner, once it is private
	spellings  map[rune]string // of letters, in the database's encoding

	runID        int64              // 0 in a dry run, and after Close
	last         writeback.Contents // as it was at the start
	published    bool
	changedNodes int
	more         bool            // whether another period follows at once
	complete     bool            // whether the run was for all groups
	failed       map[string]bool // the groups whose last change was a failure

	mu          sync.Mutex // guards the rest
	listedKinds []string
	loaded      map[string]*tables           // by kind, as the last Load saw them
	expected    map[string]writeback.Version // by group, if the job is followed
	warnings    []string                     // of the job's own run, until they are stored
	notices     []string                     // those of the writer's own that the caller has not been given yet
}

// Open takes the job's lock and records a running run. It creates the schema if there is none.
func (s *Sink) Open(ctx context.Context, run writeback.Run) (writeback.Writer, error) {
	w := &writer{
		Sink: s, run: run, periodic: run.Every != "", grouped: run.By != "" || run.Join != 0, follow: run.Follow, joined: run.Join != 0, runID: run.Join,
		lost: make(chan struct{}), interrupted: ctx.Done(), writing: s.server.Link(), attemptKey: rand.Int64(),
		spellings: map[rune]string{}, loaded: map[string]*tables{}, failed: map[string]bool{}, expected: map[string]writeback.Version{},
	}
	w.reading = w.writing
	if w.grouped && !w.joined {
		w.reading = s.server.Link()
	}
	if run.DryRun {
		w.runID = 0
		return w, nil
	}
	err := w.enter(ctx)
	if err == nil && !w.joined {
		err = w.acquire(ctx)
	}
	if err == nil && !w.joined {
		err = w.start(ctx, run.Settings)
	}
	if err != nil {
		w.Close(err)
		return nil, err
	}
	return w, nil
}

// enter checks that the server takes writes, and that this role could upgrade the schema if it must.
func (w *writer) enter(ctx context.Context) error {
	err := w.writing.Transact(ctx, pg.Reading, func(tx pgx.Tx) (err error) {
		if err := pg.CheckWritable(ctx, tx, "--to"); err != nil {
			return err
		}
		if err := w.readState(ctx, tx); err != nil || w.schema.isLatest {
			return err
		}
		_, err = w.migrations.Pending(ctx, tx)
		return err
	})
	w.writing.Close()
	if err != nil || w.schema.exists() {
		return err
	}
	w.schema = w.schemaAt(w.migrations.Latest())
	return w.server.Migrate(ctx, w.migrations)
}

func (w *writer) readState(ctx context.Context, tx pgx.Tx) (err error) {
	if w.schema, err = w.readSchema(ctx, tx); err == nil {
		w.privateTo, err = w.privateOwner(ctx, tx, w.schema)
	}
	return err
}

func (w *writer) acquire(ctx context.Context) (err error) {
	lock := w.lock
	if w.follow {
		lock = w.lockToFollow
	}
	lose := sync.OnceFunc(func() { close(w.lost) })
	w.held, err = lock(ctx, func(error) { lose() })
	return err
}

// rest ends a connection that the run may not need for long. One period follows another too soon for that.
func (w *writer) rest(link *pg.Link) {
	if !w.periodic {
		link.Close()
	}
}

// loadedTables returns those of each kind, as the last Load saw them.
func (w *writer) loadedTables() []*tables {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Collect(maps.Values(w.loaded))
}

func (w *writer) Lost() <-chan struct{} { return w.lost }

// Unlabelled returns none, since the labels are not kept in the source's rows.
func (w *writer) Unlabelled(context.Context, map[*writeback.Graph]iter.Seq[writeback.Node]) (map[*writeback.Graph][]writeback.Node, error) {
	return nil, nil
}

func (w *writer) Close(cause error) {
	w.reading.Close()
	w.writing.Close()
	if w.held != nil && w.runID != 0 && (!w.published || cause != nil || w.follow) {
		ctx, cancel := fault.GraceAfter(w.interrupted, w.server.ConnectTimeout())
		defer cancel()
		_ = w.prepareSchema(ctx, false) // a job that cannot be hidden has published nothing
		w.writing.Close()
		// If this fails too, the next run marks the row.
		_ = w.server.Once(ctx, pg.Writing, func(tx pgx.Tx) error { return w.recordEnd(ctx, &pipeline{Tx: tx}, cause) })
	}
	if w.held != nil {
		w.held.Release()
	}
	w.held = nil
	w.runID = 0
}

// recordEnd fails a run that has not published. One that has keeps its result, and gets the cause as its error.
func (w *writer) recordEnd(ctx context.Context, p *pipeline, cause error) error {
	if errors.Is(cause, writeback.ErrUpToDate) {
		p.queue(w.sql(`DELETE FROM @schema@.runs WHERE run_id = $1 AND status = 'running'`), w.runID)
		return p.flush(ctx)
	}
	reason, err := pg.Storable(ctx, p.Tx, secret.Reason(cause))
	if err != nil {
		return err
	}
	w.schema.setRuns(p, map[string]any{"status": "failed", "error": reason}, "run_id = $1 AND status = 'running'", w.runID)
	w.schema.setRuns(p, map[string]any{"is_followed": false}, "run_id = $1", w.runID)
	if w.published && cause != nil {
		w.schema.setRuns(p, map[string]any{"error": reason}, "run_id = $1", w.runID)
	}
	if err := w.queueOwnWarnings(ctx, p); err != nil {
		return err
	}
	return p.flush(ctx)
}
