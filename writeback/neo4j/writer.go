package neo4j

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"maba/internal/db/bolt"
	"maba/internal/fault"
	"maba/internal/secret"
	"maba/writeback"
)

// A writer is a run's hold on the job. The job's own MabaRun has the lease. In a job without groups it is also
// the run of the one graph. Otherwise each group has runs of its own, with a group_id, and the nodes' property by says which group they are in.
type writer struct {
	*Sink
	db     *bolt.DB
	by     string
	follow bool

	ticket      string // names the own MabaRun, also while it waits
	stopBeat    func()
	allowExit   func() // see delayExit
	interrupted <-chan struct{}
	lost        chan struct{}
	batchSize   atomic.Int64
	attempts    atomic.Int64 // numbers the fenced transactions
	commits     atomic.Int64 // counts those that have committed
	indexed     sync.Map     // the names of the indexes that it has asked for
	results     results

	*runState
}

// runState is what a writer knows of one run. Renew starts another.
type runState struct {
	settings   string
	runID      int64 // 0 until the run holds the job, and in a dry run
	runNode    int64 // the internal id of the own MabaRun
	lastRunID  int64 // the highest that a group's run has got
	published  bool  // whether the own run has its last status
	finished   bool
	updates    int64 // the writes of groups since then
	reserved   *reservation
	hasTurn    atomic.Bool
	othersDone any  // what the query othersDone returned to List
	isStale    bool // whether that had changed when the run got its turn

	job         *history // of the own runs; nil until List
	records     records  // of all jobs, as List found them
	early       *fetched // the one graph, as List found it
	overwritten []string // the other jobs that have lost nodes to this run

	mu             sync.Mutex // guards the rest
	runs           map[string]graphRuns
	failed         map[string]bool // groups
	labelledByAny  idSet           // see labelledByGroups
	warnings       []string
	storedWarnings int // how many of them the own run has
}

func (s *Sink) newWriter(run writeback.Run) (*writer, error) {
	db, err := s.server.Open()
	if err != nil {
		return nil, err
	}
	w := &writer{Sink: s, db: db, by: run.By, follow: run.Follow, runState: newRunState(run)}
	w.results.runs = map[string]*currentRun{}
	w.results.nodes = idTable[shownNode]{}
	w.batchSize.Store(int64(s.config.BatchSize))
	return w, nil
}

func newRunState(run writeback.Run) *runState {
	return &runState{settings: run.Settings, failed: map[string]bool{}}
}

func (w *writer) hasGroups() bool { return w.by != "" }

func (w *writer) params(more bolt.Params) bolt.Params {
	params := bolt.Params{"job": w.config.Job, "ticket": w.ticket, "stem": w.config.Property, "label": w.config.CommunityLabel}
	maps.Copy(params, more)
	return params
}

func (w *writer) Warn(warnings ...string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.warnings = withMissing(w.warnings, warnings)
}

// warningsWith returns those of the own run, with more.
func (w *writer) warningsWith(more ...string) []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return withMissing(append([]string{}, w.warnings...), more)
}

// List also fetches the nodes of a job without groups.
func (w *writer) List(ctx context.Context) (writeback.Contents, error) {
	var contents writeback.Contents
	err := w.db.Stream(ctx, bolt.Writing, func(tx *bolt.Tx) (err error) {
		contents, err = w.list(tx)
		return err
	})
	if err != nil {
		w.job = nil
		return contents, err
	}
	if w.follow {
		contents.Warnings = w.missingIndexes(ctx)
	}
	return contents, nil
}

func (w *writer) list(tx *bolt.Tx) (contents writeback.Contents, err error) {
	done, err := tx.Row(othersDone, w.params(nil))
	if err != nil {
		return contents, err
	}
	w.othersDone = done[0]
	if err := w.readJob(tx); err != nil {
		return contents, err
	}
	if err := w.checkGrouping(); err != nil {
		return contents, err
	}
	if err := w.checkLabels(tx, w.job); err != nil {
		return contents, err
	}
	contents = writeback.Contents{Edges: map[string]int64{}, State: w.job.state, AsOf: w.job.asOf}
	if w.hasGroups() {
		return contents, w.listGroups(tx, contents.Edges)
	}
	if w.job.published {
		contents.Edges[""] = w.job.edges
	}
	w.runs = map[string]graphRuns{"": w.job.graphRuns()}
	found, err := w.fetch(tx, []string{""})
	w.early = found[""]
	return contents, err
}

func (w *writer) readJob(tx *bolt.Tx) (err error) {
	if w.job, err = readHistory(tx, w.config.Job, w.config.Property); err != nil {
		return err
	}
	w.records, err = readRecords(tx, w.config.Property)
	return err
}

func (w *writer) checkGrouping() error {
	const message = "the nodes hold this job's result %s --by; choose another --job and --property, or run maba clean first"
	switch {
	case w.hasGroups() && w.job.published && w.job.by == "":
		return fmt.Errorf(message, "without")
	case !w.hasGroups() && w.job.by != "":
		return fmt.Errorf(message, "with")
	}
	return nil
}

func (w *writer) Finish(ctx context.Context, totals writeback.Totals) (writeback.Receipt, error) {
	if w.runID == 0 || w.finished || !w.hasGroups() && !w.published {
		return writeback.Receipt{}, writeback.ErrNotWritable
	}
	if w.hasGroups() {
		if err := w.finishGroups(ctx, totals); err != nil {
			return writeback.Receipt{}, err
		}
	}
	w.finished = true
	w.reserved.release()
	receipt := writeback.Receipt{RunID: w.runID, Changed: int(totals.ChangedNodes)}
	if warnings := w.warningsWith(); len(warnings) > w.storedWarnings {
		const adding = "SET run.warnings = run.warnings + [warning IN $warnings WHERE NOT warning IN run.warnings]"
		if _, err := w.touchRun(ctx, adding, bolt.Params{"warnings": warnings}); err != nil {
			receipt.Warnings = []string{"the result is published, but not all its warnings were stored: " + secret.Reason(err)}
		}
	}
	return receipt, nil
}

// Renew hands the ticket on to a new run, in one transaction. If the last has published nothing, that is used again.
func (w *writer) Renew(ctx context.Context, run writeback.Run) error {
	if !w.follow || w.runID == 0 {
		return writeback.ErrNotWritable
	}
	if !w.published {
		return nil
	}
	next := newRunState(run)
	next.runID = w.nextRunID()
	next.runs = w.runs
	params := w.startParams(next)
	err := w.fenced(ctx, nil, func(tx *bolt.Tx) error {
		made, err := tx.Row(ownRun+`WITH run AS last REMOVE last.is_followed, last.ticket
			CREATE (run:MabaRun {queue: $job, ticket: $ticket, attempt: last.attempt}) `+starting+` RETURN id(run)`, params)
		if err == nil {
			next.runNode = made[0].(int64)
		}
		return err
	})
	if err != nil {
		return err
	}
	w.reserved.release()
	w.runState = next
	return w.reserveIDs(ctx)
}

func (w *writer) Lost() <-chan struct{} { return w.lost }

func (w *writer) Close(cause error) {
	w.reserved.release()
	if w.stopBeat != nil {
		w.stopBeat()
		w.stopBeat = nil
	}
	if w.ticket != "" && (!w.published || w.follow) {
		ctx, cancel := fault.GraceAfter(w.interrupted, 5*time.Second) // a busy server may take seconds to plan the statements
		defer cancel()
		// If this fails too, the next run ends it.
		params := bolt.Params{"error": secret.Reason(cause), "failed": cause != nil, "warnings": w.warningsWith()}
		_, err := w.touchRun(ctx, `WITH run AS r WHERE `+unfinished+`
			SET r.warnings = coalesce(r.warnings, $warnings), r.error = CASE WHEN $failed THEN $error ELSE r.error END `+ending, params)
		if err == nil && w.runID != 0 && !w.published {
			_ = w.db.Once(ctx, bolt.Writing, func(tx *bolt.Tx) error { return w.eraseMessages(tx, w.runsToRemember()) })
		}
	}
	if w.allowExit != nil {
		w.allowExit()
		w.allowExit = nil
	}
	w.ticket = ""
	w.runID = 0
	w.db.Close()
}
