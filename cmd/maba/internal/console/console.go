// Package console shows progress, logs and results to a person.
package console

import (
	"fmt"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"maba/cmd/maba/internal/job"
	"maba/internal/printable"
)

// A Console is standard error: progress bars on a terminal, and plain log lines elsewhere.
type Console struct {
	Log      *slog.Logger
	terminal bool

	mu     sync.Mutex
	bars   *mpb.Progress // nil between runs
	bar    *mpb.Bar
	phase  string
	detail *atomic.Value // the text beside bar
	logged time.Time
}

// New returns the console of this process.
func New() *Console {
	c := &Console{terminal: term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb"}
	c.Log = newLog(printable.Writer(c), !c.terminal)
	return c
}

// Write puts a log line above the bars.
func (c *Console) Write(line []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bars != nil {
		return c.bars.Write(line)
	}
	return os.Stderr.Write(line)
}

var phaseNames = map[string]string{
	"read": "reading", "previous": "loading the previous result", "detect": "detecting", "write": "writing", "groups": "working on the groups",
	"report": "writing the report", "periods": "working on the periods",
}

// Watch shows the progress of a job until the returned function is called.
func (c *Console) Watch(j *job.Job) (stop func()) {
	j.Progress = func(p job.Progress) {
		if c.terminal {
			c.draw(p)
		} else if p.Phase != c.phase || time.Since(c.logged) > 10*time.Second {
			attrs := []any{"job", j.Name}
			if p.Phase == c.phase {
				attrs = append(attrs, p.Detail, p.Done)
			}
			c.Log.Info(phaseNames[p.Phase], attrs...)
			c.phase = p.Phase
			c.logged = time.Now()
		}
	}
	return func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.bars != nil {
			c.bar.Abort(true)
			c.bars.Wait()
		}
		c.bars, c.bar, c.phase = nil, nil, ""
	}
}

func (c *Console) draw(p job.Progress) {
	c.mu.Lock()
	defer c.mu.Unlock()
	detail := printable.Text(p.Detail)
	if p.Total == 0 && p.Done > 0 {
		detail = count(p.Done) + " " + detail
	}
	if c.bars == nil {
		c.bars = mpb.New(mpb.WithOutput(os.Stderr), mpb.WithWidth(24))
	}
	// A phase whose length is unknown gets a spinner in place of a bar.
	if name := fmt.Sprint(p.Phase, p.Total); name != c.phase {
		if c.bar != nil {
			c.bar.Abort(true)
		}
		var style mpb.BarFillerBuilder = mpb.SpinnerStyle().PositionLeft()
		if p.Total > 1 {
			style = mpb.BarStyle()
		}
		beside := new(atomic.Value)
		beside.Store(detail)
		c.detail = beside
		c.phase = name
		c.bar = c.bars.New(0, style,
			mpb.PrependDecorators(decor.Name(phaseNames[p.Phase]+" "), decor.Elapsed(decor.ET_STYLE_GO)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return beside.Load().(string) })))
		c.bar.SetTotal(p.Total, false)
	}
	c.detail.Store(detail)
	c.bar.SetCurrent(p.Done)
}
