package report

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"maba/engine"
	"maba/internal/app/generate"
	tg "maba/internal/testgraph"
)

func page(t *testing.T, r *engine.Result, run Run) []byte {
	var out bytes.Buffer
	if err := Write(t.Context(), &out, r, run); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestTheWorstIDsStayUnderFiveMegabytes(t *testing.T) {
	edges, padding := tg.Generated(tg.Must(generate.Ring(20000, 5))), strings.Repeat("<", 100)
	for i := range edges {
		edges[i].Source, edges[i].Target = padding+edges[i].Source, padding+edges[i].Target
	}
	if size := len(page(t, tg.Detect(t, tg.Build(t, edges), engine.Options{ZoomOut: true, Mode: engine.Fast}), Run{})); size >= 5_000_000 {
		t.Error(size, "bytes")
	}
}

func TestTheMatrixPutsCommunitiesOnTheDiagonal(t *testing.T) {
	r := tg.Detect(t, tg.Build(t, tg.Generated(generate.Pairs())), engine.Options{MinSize: 6})
	m := tg.Must(matricesOf(t.Context(), r))[1]
	if fmt.Sprint(m.Blocks) != "[[0 0 20] [1 20 20] [2 40 10]]" || bytes.Count(m.Cells, []byte{255}) != 808 || bytes.Count(m.Cells[:20], []byte{255}) != 19 {
		t.Errorf("blocks %v, first row %v", m.Blocks, m.Cells[:50])
	}
}

// A browser has a report open, and fails the test on any console message or request.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func open(t *testing.T, html []byte) browser {
	_, chromium := exec.LookPath("chromium")
	if _, chrome := exec.LookPath("google-chrome"); chromium != nil && chrome != nil && os.Getenv("CI") == "" {
		t.Skip("install Chromium to run this test")
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, html, 0o644); err != nil {
		t.Fatal(err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stop := context.WithTimeout(context.Background(), 2*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var wg sync.WaitGroup
	t.Cleanup(func() { closeTab(); quit(); stop(); wg.Wait() })

	messages, requests, loaded := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent), make(chan struct{}, 2)
	wg.Go(func() {
		for m, err := range messages {
			if err == nil {
				t.Error("console: ", m.Text)
			}
		}
	})
	wg.Go(func() {
		for r, err := range requests {
			if err == nil && r.Request.URL == "file://"+path {
				loaded <- struct{}{}
			} else if err == nil && !strings.HasPrefix(r.Request.URL, "data:") {
				t.Error("request: ", r.Request.URL)
			}
		}
	})
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(1280, 900), chromedp.Navigate("file://"+path))
	select {
	case <-loaded:
	case <-ctx.Done():
		t.Fatal("requests are not being seen")
	}
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b browser) shows(expression, want string) {
	b.t.Helper()
	if got, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")")); err != nil || !strings.Contains(got, want) {
		b.t.Errorf("%s: got %.300q, %v; want %q", expression, got, err, want)
	}
}

func TestTheReportInABrowser(t *testing.T) {
	const hostile = `</script><img src=x onerror="console.error(1)">`
	edges := tg.Generated(tg.Must(generate.Ring(60, 5)))
	before := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	g := tg.Build(t, append(edges, tg.Edge{Source: hostile, Target: "&amp;", Weight: 1}))
	r := tg.Detect(t, g, engine.Options{Previous: tg.Carry(before, g)})
	b := open(t, page(t, r, Run{Job: hostile, Continued: true, ChangedNodes: 2, Warnings: []string{hostile}}))
	b.shows("document.querySelector('h1').textContent", fmt.Sprintf("%d communities among 302 nodes, with very strong structure", len(r.Best().Communities)))
	b.shows("$('changes').textContent", "is new")

	b.do(chromedp.Click(chromedp.CSS("#tree button")))
	b.shows("$('trail').textContent", "Level 2: 0")
	b.shows("$('tree').firstChild.ariaLabel", "of level 1: 5 nodes")
	b.do(chromedp.KeyEvent(kb.Tab), chromedp.KeyEvent(kb.Enter))
	b.shows("$('chosen').textContent", "of level 1: 5 nodes")
	b.do(chromedp.KeyEvent(kb.Escape))
	b.shows("$('trail').children.length", "1")

	b.do(chromedp.Click(chromedp.CSS("#map g:nth-of-type(2)")))
	b.shows("$('chosen').textContent", "Community 1 of level 2")
	b.shows("(window.was = $('matrix').toDataURL()).length > 1000", "true")
	b.do(chromedp.Click(chromedp.CSS("#matrix-levels button")))
	b.shows("$('matrix').toDataURL() === was", "false")

	b.do(chromedp.Click(chromedp.CSS("#table-levels button")), chromedp.Click(chromedp.CSS("#more")))
	b.shows("$('table-note').textContent", "45 of 61")
	b.do(chromedp.SendKeys(chromedp.CSS("#search"), "<IMG"))
	b.shows("$('communities').tBodies[0].textContent", "&amp;"+hostile)
	b.shows("document.images.length", "0")

	b.do(chromedp.EmulateViewport(360, 700), chromedp.Reload())
	b.shows("document.documentElement.scrollWidth <= innerWidth", "true")
}

func TestReportsOfGraphsWithNothingToShow(t *testing.T) {
	for _, c := range []struct {
		edges []tg.Edge
		opts  engine.Options
		want  string
	}{
		{nil, engine.Options{}, "no edge"},
		{[]tg.Edge{{Source: "a", Target: "b"}}, engine.Options{}, "no edge"},
		{[]tg.Edge{{Source: "a", Target: "b", Weight: 1}}, engine.Options{}, "1 community"},
		{[]tg.Edge{{Source: "a", Target: "b", Weight: 1}}, engine.Options{MinSize: 3}, "0 communities"},
	} {
		b := open(t, page(t, tg.Detect(t, tg.Build(t, c.edges), c.opts), Run{}))
		b.shows("document.querySelector('h1').textContent", c.want)
		b.shows("$('omitted').textContent", "Left out")
	}
}
