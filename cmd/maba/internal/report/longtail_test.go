package report

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
	"maba/writeback"
)

// An arc is a directed edge. A node whose number is a multiple of 3 is a page, and any other a person.
type arc struct{ from, to int }

func kindOf(node int) string {
	if node%3 == 0 {
		return "page"
	}
	return "person"
}

func nameOf(node int) string {
	return fmt.Sprintf("Zoë Łukasiewicz-Ångström n%dx of the Donaudampfschifffahrtsgesellschaft", node)
}

// longTailArcs returns two nights of a graph with 30 regions of falling size, made of circles of six, and a thousand pairs and triples.
func longTailArcs() (first, second []arc) {
	random := rand.New(rand.NewPCG(1, 2))
	linked := 0
	for region := range 30 {
		size := 6 * (3 + 60/(region+1))
		for i := range size {
			node := linked + i
			for step := range 4 {
				first = append(first, arc{node, node/6*6 + (node+step+1)%6})
			}
			first = append(first, arc{node, linked + random.IntN(size)}, arc{node, linked + random.IntN(size)})
			if i%3 == 0 {
				first = append(first, arc{node, random.IntN(linked + size)})
			}
		}
		linked += size
	}
	addTiny := func(arcs []arc, from, to int) []arc {
		for i := from; i < to; i++ {
			node := 10_000 + 3*i
			arcs = append(arcs, arc{node, node + 1}, arc{node + 1, node + 2*(i%2)})
		}
		return arcs
	}
	second = slices.DeleteFunc(slices.Clone(first), func(a arc) bool { return a.from%17 < 2 || a.to%17 < 2 })
	first = addTiny(first, 0, 1000)
	second = addTiny(second, 40, 1050)
	// Half of those who lost their edges come back elsewhere. Newcomers, and some pairs, join a circle too.
	join := func(node, circle int) {
		for i := range 6 {
			if other := 6*circle + i; other%17 >= 2 {
				second = append(second, arc{node, other}, arc{other, node})
			}
		}
	}
	for node := 0; node < linked; node += 17 {
		join(node, random.IntN(linked/6))
		join(20_000+node, random.IntN(linked/12))
	}
	for i := 40; i < 70; i += 2 {
		join(10_000+3*i, i)
		join(10_001+3*i, i)
	}
	return first, second
}

// A night is a result, and the truth about it, which is worked out from its labels and arcs alone.
type night struct {
	*engine.Result
	arcs []arc
	run  Run
}

func newNight(t *testing.T, arcs []arc, before *night) *night {
	builder := engine.NewBuilder(engine.BuilderOptions{Directed: true})
	for _, a := range arcs {
		check(t, builder.SetKinds(kindOf(a.from), kindOf(a.to)))
		check(t, builder.AddEdge(engine.IntID(int64(a.from)), engine.IntID(int64(a.to)), 1))
	}
	g := tg.Must(builder.Build(t.Context()))
	options := engine.Options{Mode: engine.Fast, MaxChange: new(1.0), Attributes: engine.NewAttributes(g)}
	for index := range g.Nodes() {
		options.Attributes.SetName(index, nameOf(numberOf(g, index)))
	}
	if before != nil {
		options.Previous = tg.Carry(before.Result, g)
	}
	r := tg.Detect(t, g, options)
	return &night{r, arcs, runOf(r, options.Previous)}
}

func numberOf(g *engine.Graph, index int) (node int) {
	_, _ = fmt.Sscan(g.ID(index).String(), &node) // all ids are numbers
	return node
}

// runOf returns a run that has continued from a result, as a job describes it.
func runOf(r *engine.Result, previous *engine.Previous) Run {
	if previous == nil {
		return Run{}
	}
	change := writeback.NewRun(&writeback.Graph{Graph: r.Graph, Stored: writeback.Stored{Previous: previous}}, r)
	return Run{Previous: previous, Communities: change.Communities}
}

func longTail(t *testing.T) (before, after *night) {
	first, second := longTailArcs()
	before = newNight(t, first, nil)
	after = newNight(t, second, before)
	if n := len(after.Best().Communities); n < 1000 || after.BestLevel < 2 {
		t.Fatalf("%d communities at level %d are not the long tail that the tests need", n, after.BestLevel)
	}
	return before, after
}

// labels returns the community of each node at a level.
func (n *night) labels(level int) map[int]int32 {
	labels := map[int]int32{}
	for index, label := range n.Levels[level-1].Labels {
		labels[numberOf(n.Graph, index)] = label
	}
	return labels
}

func sizesOf(labels map[int]int32) map[int32]int {
	sizes := map[int32]int{}
	for _, label := range labels {
		sizes[label]++
	}
	return sizes
}

// weightsFrom returns the weight between a community of the best level and each other one.
func (n *night) weightsFrom(community int32) map[int32]int {
	labels, weights := n.labels(n.BestLevel), map[int32]int{}
	for _, a := range n.arcs {
		if from, to := labels[a.from], labels[a.to]; from == community {
			weights[to]++
		} else if to == community {
			weights[from]++
		}
	}
	delete(weights, community)
	return weights
}

// trueFlows returns for each community the nodes that joined, left, moved in and moved out.
func trueFlows(before, after map[int]int32) map[int32][4]int {
	all := map[int32][4]int{}
	count := func(community int32, at int) {
		f := all[community]
		f[at]++
		all[community] = f
	}
	for node, now := range after {
		if was, existed := before[node]; !existed {
			count(now, 0)
		} else if was != now {
			count(now, 2)
			count(was, 3)
		}
	}
	for node, was := range before {
		if _, stays := after[node]; !stays {
			count(was, 1)
		}
	}
	return all
}

// ranked returns the keys by their values, largest first, and those values.
func ranked(values map[int32]int) (keys []int32, sorted []int) {
	keys = slices.SortedFunc(maps.Keys(values), func(a, b int32) int { return cmp.Or(values[b]-values[a], cmp.Compare(a, b)) })
	return keys, pick(values, keys)
}

func pick(values map[int32]int, keys []int32) (picked []int) {
	for _, key := range keys {
		picked = append(picked, values[key])
	}
	return picked
}

func total(values []int) (sum int) {
	for _, n := range values {
		sum += n
	}
	return sum
}
