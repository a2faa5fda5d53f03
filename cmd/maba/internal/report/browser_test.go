package report

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"
)

var quitChromium = func() {}

func TestMain(m *testing.M) {
	defer func() { quitChromium() }()
	m.Run()
}

// chromium starts the one browser that all tests share.
var chromium = sync.OnceValues(func() (context.Context, error) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(time.Hour)) // on a slow machine, only the limit of go test ends the wait
	ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
	quitChromium = quit
	ctx, _ = chromedp.NewContext(ctx)
	return ctx, chromedp.Do(ctx, chromedp.Navigate("about:blank"))
})

// asSafari14 takes away the common functions that came later.
const asSafari14 = `
	for (const name of ["at", "findLast", "findLastIndex", "toSorted", "toReversed", "toSpliced", "with"]) delete Array.prototype[name];
	for (const name of ["map", "filter", "toArray", "forEach", "find", "some"]) delete Iterator.prototype[name];
	delete Map.groupBy; delete Object.groupBy; delete Object.hasOwn; delete String.prototype.at; delete window.structuredClone;`

// A browser is a tab that has a report open. It fails the test on any console message or request.
type browser struct {
	t   *testing.T
	ctx context.Context
}

const desktop, phone = 1280, 360

func open(t *testing.T, html []byte, width int64) browser {
	_, noChromium := exec.LookPath("chromium")
	_, noChrome := exec.LookPath("google-chrome")
	if noChromium != nil && noChrome != nil && os.Getenv("CI") == "" {
		t.Skip("install Chromium to run this test")
	}
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, html, 0o644); err != nil {
		t.Fatal(err)
	}
	ctx, err := chromium()
	if err != nil {
		t.Fatal(err)
	}
	ctx, closeTab := chromedp.NewContext(ctx)
	var wg sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		wg.Wait()
	})

	messages := chromedp.Console(ctx)
	requests := chromedp.Events(ctx, network.RequestWillBeSent)
	loaded, markLoaded := context.WithCancel(t.Context())
	defer markLoaded()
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
				markLoaded()
			} else if err == nil && !strings.HasPrefix(r.Request.URL, "data:") {
				t.Error("request: ", r.Request.URL)
			}
		}
	})
	b := browser{t, ctx}
	if _, err := chromedp.Call(ctx, cdppage.AddScriptToEvaluateOnNewDocument, cdppage.AddScriptToEvaluateOnNewDocumentParams{Source: asSafari14}); err != nil {
		t.Fatal(err)
	}
	b.do(chromedp.EmulateViewport(width, 740), chromedp.Navigate("file://"+path))
	<-loaded.Done() // so requests are being seen
	return b
}

// atBothWidths runs a test on a desktop and on a phone.
func atBothWidths(t *testing.T, html []byte, test func(b browser)) {
	for _, width := range []int64{desktop, phone} {
		t.Run(fmt.Sprint(width), func(t *testing.T) {
			b := open(t, html, width)
			b.isTidy()
			test(b)
			b.isTidy()
		})
	}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func eval[T any](b browser, format string, args ...any) T {
	b.t.Helper()
	expression := fmt.Sprintf(format, args...)
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%.200s: %v", expression, err)
	}
	return value
}

// texts returns what a reader sees in each element that matches a selector.
func (b browser) texts(selector string) []string {
	b.t.Helper()
	return eval[[]string](b, `[...document.querySelectorAll(%q)].filter((e) => e.checkVisibility()).map((e) => e.innerText ?? e.textContent)`, selector)
}

func (b browser) shows(selector, want string) {
	b.t.Helper()
	if got := strings.Join(strings.Fields(strings.Join(b.texts(selector), " ")), " "); !strings.Contains(got, want) {
		b.t.Errorf("%s shows %.500q, want %q", selector, got, want)
	}
}

var numberPattern = regexp.MustCompile(`−?\d[\d,]*`)

// numbers returns the whole numbers that the matching elements show.
func (b browser) numbers(selector string) (all []int) {
	b.t.Helper()
	for _, text := range numberPattern.FindAllString(strings.Join(b.texts(selector), " "), -1) {
		n, _ := strconv.Atoi(strings.NewReplacer(",", "", "−", "-").Replace(text))
		all = append(all, n)
	}
	return all
}

// targets returns the ids of the communities that the matching links lead to.
func (b browser) targets(selector string) []int32 {
	b.t.Helper()
	return eval[[]int32](b, `[...document.querySelectorAll(%q)].map((a) => Number(a.getAttribute("href").match(/\.(\d+)/)[1]))`, selector)
}

// click scrolls to the first element that matches, and clicks there with the mouse.
func (b browser) click(selector string) (x, y float64) {
	b.t.Helper()
	at := eval[[2]float64](b, `{
		const element = document.querySelector(%q);
		element.scrollIntoView({ block: "center" });
		const box = element.getClientRects()[0];
		[box.x + box.width / 2, box.y + box.height / 2];
	}`, selector)
	b.do(chromedp.MouseClickXY(at[0], at[1]))
	return at[0], at[1]
}

// moves runs a statement that changes the address, and waits until the page has seen that.
func (b browser) moves(statement string) {
	b.t.Helper()
	eval[bool](b, `new Promise((done) => { addEventListener("popstate", () => done(true), { once: true }); %s })`, statement)
}

func (b browser) visit(level int, community int32) {
	b.t.Helper()
	b.moves(fmt.Sprintf(`location.hash = "community=%d.%d"`, level, community))
}

func (b browser) isAt(hash string) {
	b.t.Helper()
	equal(b.t, "the address", eval[string](b, "location.hash"), hash)
}

// search puts a text in the box, as by pasting it.
func (b browser) search(query string) {
	b.t.Helper()
	eval[bool](b, `$("search").value = %s; $("search").dispatchEvent(new Event("input"))`, asJSON(query))
}

// isTidy checks that nothing is wider than the screen, that no names in a picture cover each other, and that no text is markup or a bug.
func (b browser) isTidy() {
	b.t.Helper()
	equal(b.t, "faults of the layout", eval[string](b, `{
		const names = [...document.querySelectorAll("#map text, #history .end, #history .date")].map((name) => name.getBoundingClientRect());
		const covers = (p, q) => p !== q && p.left < q.right && q.left < p.right && p.top < q.bottom && q.top < p.bottom;
		[
			document.documentElement.scrollWidth > innerWidth && "too wide",
			names.some((p) => names.some((q) => covers(p, q))) && "names overlap",
			document.images.length && "an image",
			document.querySelector("main").innerHTML.match(/.{0,60}(\bNaN|undefined|Infinity|\[object)/)?.[0],
		].filter(Boolean).join()
	}`), "")
}
