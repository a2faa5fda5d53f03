package postgres

import "context"

func (w *writer) Warn(warnings ...string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.warnings = union(w.warnings, warnings)
}

// notice adds warnings of the writer's own to the run, and keeps them for the caller.
func (w *writer) notice(warnings ...string) {
	w.Warn(warnings...)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.notices = union(w.notices, warnings)
}

// markPublished follows the commit of the job's own run, and returns the notices. The
// warnings are dropped, since to store them again would bring back what Forget has erased.
func (w *writer) markPublished() []string {
	w.published = true
	w.mu.Lock()
	defer w.mu.Unlock()
	notices := w.notices
	w.notices = nil
	w.warnings = nil
	return notices
}

func (w *writer) queueOwnWarnings(ctx context.Context, p *pipeline) error {
	w.mu.Lock()
	warnings := w.warnings
	w.mu.Unlock()
	return w.queueWarnings(ctx, p, w.runID, warnings)
}

// queueWarnings adds those that a run does not have yet.
func (w *writer) queueWarnings(ctx context.Context, p *pipeline, runID int64, warnings []string) error {
	stored, err := storable(ctx, p.Tx, union(nil, warnings)...)
	if len(stored) > 0 && w.schema.runsHave("warnings") {
		p.queue(w.sql(`UPDATE @schema@.runs SET warnings = warnings || array(SELECT added FROM unnest($2::text[]) AS added WHERE added <> ALL (warnings)) WHERE run_id = $1`), runID, stored)
	}
	return err
}
