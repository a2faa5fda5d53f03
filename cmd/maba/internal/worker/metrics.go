package worker

import (
	"context"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"maba/cmd/maba/internal/job"
	"maba/cmd/maba/internal/job/summary"
	"maba/writeback"
)

// jobLabel is not "job", which Prometheus sets itself on all that it scrapes.
const jobLabel = "maba_job"

// metrics count the runs of this process, and describe each job's last whole run, wherever that was made.
type metrics struct {
	registry                                                      *prometheus.Registry
	lastSuccess, seconds, nodes, edges, modularity, changed, kept *prometheus.GaugeVec
	lastUpdate, lag                                               *prometheus.GaugeVec
	runs, failures, updates                                       *prometheus.CounterVec

	mu    sync.Mutex
	shown map[string]time.Time // by job, when the run was published that the gauges describe
}

func newMetrics(jobs []*job.Job) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	gauge := func(name, help string, labels ...string) *prometheus.GaugeVec {
		return promauto.With(registry).NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, append([]string{jobLabel}, labels...))
	}
	counter := func(name, help string) *prometheus.CounterVec {
		c := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{jobLabel})
		for _, j := range jobs {
			c.WithLabelValues(j.Name) // so that the first increase shows as one
		}
		return c
	}
	return &metrics{
		registry:    registry,
		shown:       map[string]time.Time{},
		lastSuccess: gauge("maba_last_success_timestamp_seconds", "When the job last published."),
		seconds:     gauge("maba_phase_seconds", "The time of each phase of the last published run.", "phase"),
		nodes:       gauge("maba_nodes", "The nodes of the last published run."),
		edges:       gauge("maba_edges", "The edges of the last published run."),
		modularity:  gauge("maba_modularity", "The modularity of the last published run's best level."),
		changed:     gauge("maba_changed_nodes", "The nodes that the last published run added, relabelled or removed."),
		kept:        gauge("maba_kept_ratio", "The share of the continuing nodes that kept their community in the last published run."),
		lastUpdate:  gauge("maba_last_update_timestamp_seconds", "When the job's result last changed, by a run or by a batch."),
		lag:         gauge("maba_lag_seconds", "How long the oldest change of a followed job's last batch had waited."),
		updates:     counter("maba_updates_total", "The batches that were stored."),
		runs:        counter("maba_runs_total", "The runs that ended, published or not."),
		failures:    counter("maba_failures_total", "The runs that failed."),
	}
}

func (m *metrics) failed(name string) {
	m.runs.WithLabelValues(name).Inc()
	m.failures.WithLabelValues(name).Inc()
}

// published counts a run. One for only some groups says nothing of the job's age or size.
func (m *metrics) published(name string, s *summary.Summary, isWhole bool) {
	m.runs.WithLabelValues(name).Inc()
	if s.UpToDate { // no period has ended
		return
	}
	m.lastUpdate.WithLabelValues(name).SetToCurrentTime()
	if !isWhole {
		return
	}
	m.show(name, time.Now(), writeback.Figures{Nodes: int64(s.Nodes), Edges: s.Edges, ChangedNodes: int64(s.ChangedNodes), Modularity: s.Modularity, Kept: s.Kept})
	for phase, seconds := range map[string]float64{"read": s.Seconds.Read, "previous": s.Seconds.Previous, "detect": s.Seconds.Detect, "write": s.Seconds.Write} {
		m.seconds.WithLabelValues(name, phase).Set(seconds)
	}
}

// show sets the gauges of a job, unless they describe a later run. It reports whether it did.
func (m *metrics) show(name string, published time.Time, f writeback.Figures) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !published.After(m.shown[name]) {
		return false
	}
	m.shown[name] = published
	m.lastSuccess.WithLabelValues(name).Set(seconds(published))
	m.seconds.DeletePartialMatch(prometheus.Labels{jobLabel: name})
	values := map[*prometheus.GaugeVec]*float64{
		m.nodes: new(float64(f.Nodes)), m.edges: new(float64(f.Edges)), m.changed: new(float64(f.ChangedNodes)), m.modularity: f.Modularity, m.kept: f.Kept,
	}
	isKnown := f != writeback.Figures{} // a file tells only its time
	for gauge, value := range values {
		if value == nil || !isKnown {
			gauge.DeleteLabelValues(name)
		} else {
			gauge.WithLabelValues(name).Set(*value)
		}
	}
	return true
}

func seconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

// showStored takes from the sinks the runs that were made before this worker started, or by another.
func (w *worker) showStored(ctx context.Context) {
	for name, j := range w.jobs {
		ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
		if s := j.Status(ctx); s.PublishedAt != nil && w.metrics.show(name, *s.PublishedAt, s.Current) {
			w.metrics.lastUpdate.WithLabelValues(name).Set(seconds(*s.UpdatedAt))
		}
		cancel()
	}
}

func (m *metrics) update(name string, b *writeback.Change) {
	m.updates.WithLabelValues(name).Inc()
	m.lastUpdate.WithLabelValues(name).SetToCurrentTime()
	m.lag.WithLabelValues(name).Set(b.Lag.Seconds())
}
