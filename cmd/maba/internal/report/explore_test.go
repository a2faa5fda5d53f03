package report

import (
	"fmt"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestThePicturesShowTheLargestPartAndCountTheRest(t *testing.T) {
	_, n := longTail(t)
	sizes := sizesOf(n.labels(n.BestLevel))
	ids, bySize := ranked(sizes)
	needed := 0
	for 10*total(bySize[:needed]) < 9*n.Graph.Nodes() {
		needed++
	}
	tiny := len(bySize) - slices.IndexFunc(bySize, func(size int) bool { return size <= 3 })

	atBothWidths(t, page(t, n.Result, Run{}), func(b browser) {
		equal(b.t, "the headline", b.numbers("h1, #spread"), []int{len(ids), n.Graph.Nodes(), needed, tiny})
		tiles := b.targets("#tree a")
		equal(b.t, "the tiles", tiles, ids[:len(tiles)])
		equal(b.t, "the rest", b.numbers("#tree-rest a"), []int{len(ids) - len(tiles), total(bySize[len(tiles):])})
		equal(b.t, "the tiles that have a name", len(b.texts("#tree b")), len(tiles))
		circles := b.targets("#map a")
		equal(b.t, "the circles", circles, ids[:len(circles)])
		b.shows("#map-note", say("The %d largest of the %d communities", len(circles), len(ids)))
		equal(b.t, "the first name on the map", b.texts("#map text")[0][:len("Zoë")], "Zoë")

		b.click("#tree-rest a")
		equal(b.t, "the first of the smaller tiles", b.targets("#tree a")[0], ids[len(tiles)])
		equal(b.t, "the first of the smaller cards", b.targets("#communities h3 a")[0], ids[len(tiles)])

		for _, id := range ids[:20] {
			b.visit(n.BestLevel, id)
			weights := n.weightsFrom(id)
			_, heaviest := ranked(weights)
			equal(b.t, "the neighbours on its card", b.numbers("#its-neighbours h4, #its-neighbours b"), append([]int{len(weights)}, heaviest[:5]...))
			equal(b.t, "whose those weights are", pick(weights, b.targets("#its-neighbours a")), heaviest[:5])
			equal(b.t, "the neighbours on the map", pick(weights, b.targets("#map a")[1:]), heaviest[:min(len(heaviest), maxNeighbours)])
			equal(b.t, "its links", len(b.texts("#map line")), min(len(heaviest), maxNeighbours))
		}
	})
}

func TestGoingIntoACommunityAndBack(t *testing.T) {
	_, n := longTail(t)
	best := n.labels(n.BestLevel)
	ids, _ := ranked(sizesOf(best))
	partSizes := map[int32]int{}
	for node, part := range n.labels(n.BestLevel - 1) {
		if best[node] == ids[0] {
			partSizes[part]++
		}
	}
	parts, bySize := ranked(partSizes)
	atLargest := fmt.Sprintf("#community=%d.%d", n.BestLevel, ids[0])
	atPart := fmt.Sprintf("#community=%d.%d", n.BestLevel-1, parts[0])

	atBothWidths(t, page(t, n.Result, n.run), func(b browser) {
		b.do(chromedp.KeyEvent(kb.Tab))
		equal(b.t, "the first stop of Tab", eval[string](b, "document.activeElement.id"), "search")

		x, y := b.click("#tree a")
		b.do(chromedp.MouseClickXY(x, y, chromedp.ClickCount(2)))
		b.isAt(atLargest)
		b.cardIsOnScreen()
		equal(b.t, "its parts", b.numbers("#its-parts h4, #its-parts b"), slices.Concat([]int{len(parts), n.BestLevel - 1}, bySize[:6]))
		equal(b.t, "the cards", b.targets("#communities h3 a"), parts[:12])
		b.click("#its-parts button")
		equal(b.t, "all its parts", b.targets("#its-parts a"), parts)

		b.click("#its-parts a")
		b.isAt(atPart)
		b.do(chromedp.Reload())
		b.shows("#chosen", say("%d nodes", bySize[0]))
		b.do(chromedp.KeyEvent(kb.Escape))
		b.isAt(atLargest)
		b.do(chromedp.KeyEvent(kb.Escape))
		b.isAt("")
		equal(b.t, "the cards that are chosen", len(b.texts("#chosen article")), 0)
		b.moves("history.back()")
		b.shows("#its-parts", say("%d parts", len(parts)))

		b.click("#trail a")
		b.click("#list-levels button")
		b.click("#more")
		b.shows("#list-note", say("Showing 36 of %d, largest first", len(n.Levels[0].Communities)))
		picture := eval[string](b, `$("matrix").toDataURL()`)
		b.click("#matrix-levels button")
		equal(b.t, "the same matrix at another level", eval[string](b, `$("matrix").toDataURL()`) == picture, false)

		b.moves(`location.hash = "community=9.x&skip=-1&level=77&period=week"`)
		b.shows("#trail [aria-current]", "All nodes")
	})
}

func (b browser) cardIsOnScreen() {
	b.t.Helper()
	if top := eval[float64](b, `document.querySelector("#chosen h3").getBoundingClientRect().top / innerHeight`); top < 0.05 || top > 0.7 {
		b.t.Errorf("the chosen card starts at %.2f of the screen's height", top)
	}
}
