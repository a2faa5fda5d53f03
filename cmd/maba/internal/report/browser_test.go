package report

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"maba/engine"
	"maba/internal/generate"
	tg "maba/internal/testgraph"
)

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
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.WSURLReadTimeout(time.Hour)) // on a slow machine, only the limit of go test ends the wait
	ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var wg sync.WaitGroup
	t.Cleanup(func() { closeTab(); quit(); wg.Wait() })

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

// fitsAPhone checks that nothing is wider than a small screen.
func (b browser) fitsAPhone() {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(360, 700), chromedp.Reload())
	b.shows("document.documentElement.scrollWidth <= innerWidth", "true")
}

func TestTheReportInABrowser(t *testing.T) {
	const hostile = `</script><img src=x onerror="console.error(1)">`
	edges := tg.Generated(tg.Must(generate.Ring(60, 5)))
	before := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	g := tg.Build(t, append(edges, tg.Edge{Source: hostile, Target: "&amp;", Weight: 1}))
	a, previous := engine.NewAttributes(g), tg.Carry(before, g)
	for node := range 300 {
		a.SetName(node, []string{"\u202eשלום", strings.Repeat("W", 500), "<b>"}[node%3])
		a.Add(node, hostile, fmt.Sprint(node/25, hostile, strings.Repeat("W", 500)), false)
	}
	r := tg.Detect(t, g, engine.Options{Previous: previous, Attributes: a, Chance: true})
	when := time.Date(2026, 3, 4, 5, 6, 0, 0, time.UTC)
	b := open(t, page(t, r, Run{Job: hostile, Time: when, ID: 7, Previous: previous, Warnings: []string{hostile}}))
	b.shows("document.querySelector('h1').textContent", fmt.Sprintf("%d communities among 302 nodes: strong structure", len(r.Best().Communities)))
	b.shows("document.querySelector('.eyebrow').textContent", hostile+" · 4 March 2026, 05:06 UTC · run 7")
	b.shows("$('figures').textContent", "100%kept their community0moved to another2joined the graph0left the graph1event: 1 birth")
	b.shows("$('events').innerText.match(/is new/g).length", "1")
	b.shows("$('came').textContent", "&amp;"+hostile)

	b.do(chromedp.Click(chromedp.CSS("#tree button")))
	b.shows("$('trail').textContent", "Level 2: "+r.Best().Communities[0].Name)
	b.shows("$('tree').firstChild.ariaLabel", "of level 1: 5 nodes")
	b.do(chromedp.KeyEvent(kb.Tab), chromedp.KeyEvent(kb.Enter))
	b.shows("$('chosen').textContent", "Level 1 · conductance")
	b.do(chromedp.KeyEvent(kb.Escape))
	b.shows("$('trail').children.length", "1")

	b.do(chromedp.Click(chromedp.CSS("#map g:nth-of-type(2)")))
	b.shows("$('chosen').querySelector('.note').textContent + '.'", "id 1.")
	b.shows("(window.was = $('matrix').toDataURL()).length > 1000", "true")
	b.do(chromedp.Click(chromedp.CSS("#matrix-levels button")))
	b.shows("$('matrix').toDataURL() === was", "false")

	b.do(chromedp.Click(chromedp.CSS("#list-levels button")), chromedp.Click(chromedp.CSS("#more")))
	b.shows("$('list-note').textContent", "36 of 61")
	b.do(chromedp.SendKeys(chromedp.CSS("#search"), "&AMP"))
	b.shows("$('communities').textContent", "&amp;"+hostile)
	b.shows("document.images.length", "0")
	b.fitsAPhone()
}

func TestTheReportSaysWhoMovedAndWhy(t *testing.T) {
	edges := tg.Generated(tg.Must(generate.Ring(3, 5)))
	before := tg.Detect(t, tg.Build(t, edges), engine.Options{})
	edges = slices.DeleteFunc(edges, func(e tg.Edge) bool {
		return e.Source == "2" || e.Target == "2" || e.Source == "12" || e.Target == "12"
	})
	g := tg.Build(t, append(edges, tg.Edge{Source: "2", Target: "6", Weight: 1}, tg.Edge{Source: "2", Target: "7", Weight: 1}))
	a, previous := engine.NewAttributes(g), tg.Carry(before, g)
	a.SetName(2, "Ada")
	r := tg.Detect(t, g, engine.Options{Previous: previous, Attributes: a, MaxChange: new(0.0)})
	b := open(t, page(t, r, Run{Previous: previous}))
	b.shows("$('figures').textContent", "92.8%kept their community1moved to another0joined the graph1left the graph")
	b.shows("$('moved').textContent", r.Best().Communities[0].Name+" → ")
	b.shows("$('moved').textContent", "(1 node)Ada")
	b.shows("$('flow').querySelectorAll('path').length", "1")
	b.shows("$('budget').textContent", "went past its change budget of 0 nodes. Moves: 1 because their community fell apart")
	b.fitsAPhone()
}

func TestTheReportGivesKindsDirectionAndHubs(t *testing.T) {
	builder := engine.NewBuilder(engine.BuilderOptions{Directed: true, MaxDegree: 10})
	err := builder.SetKinds("customer", "product")
	for customer := range int64(12) {
		for _, product := range []int64{customer / 4 * 2, customer/4*2 + 1, 99} {
			err = errors.Join(err, builder.AddEdge(engine.IntID(customer), engine.IntID(product), 1))
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	b := open(t, page(t, tg.Detect(t, tg.Must(builder.Build(t.Context())), engine.Options{}), Run{Objective: "directed modularity"}))
	b.shows("document.querySelector('header').textContent", "The directed modularity is 0.67.")
	b.shows("$('graph').textContent", "19 nodes (customer 12, product 7) · 24 directed edges")
	b.shows("$('communities').firstChild.textContent", "customer 4 · top members0123product 2 · top members01")
	b.shows("$('hubs').textContent", "product 99: 12 neighbours")
}

func TestTheReportSaysWhatItLeavesOut(t *testing.T) {
	var pairs []tg.Edge
	for i := range 2500 {
		pairs = append(pairs, tg.Edge{Source: fmt.Sprint("a", i), Target: fmt.Sprint("b", i), Weight: 1})
	}
	b := open(t, page(t, tg.Detect(t, tg.Build(t, pairs), engine.Options{}), Run{}))
	b.shows("$('list-note').textContent", "Showing 12 of 2,500, largest first. This report holds 2,000 of")
	b.shows("$('omitted').textContent", "500 smaller communities of level 1, with 1,000 nodes")
	b.shows("$('map-note').textContent", "The 60 largest of the 2,500")
}

func TestReportsOfGraphsWithNothingToShow(t *testing.T) {
	for _, c := range []struct {
		edges []tg.Edge
		opts  engine.Options
		want  string
	}{
		{randomEdges(300, 1000, 0), engine.Options{Chance: true}, "no more structure than chance"},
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
