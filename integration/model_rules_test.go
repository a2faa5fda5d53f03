package integration

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// A judge holds a stored result against the definitions. It shares no code with maba.
type judge struct {
	traits
	*storedResult
	group    string
	vertices []vertex
	edges    arcs // as the search sees them
	around   map[vertex]map[vertex]int
	levels   int
}

func newJudge(settings traits, group string, source arcs, r *storedResult) *judge {
	j := &judge{traits: settings, storedResult: r, group: group, vertices: source.vertices(), edges: arcs{}}
	around := source.neighbours()
	for a, weight := range source {
		if j.is("max-degree") && max(len(around[a.source]), len(around[a.target])) > modelMaxDegree {
			continue
		}
		if j.is("unweighted") {
			weight = 1
		}
		if !j.is("directed") && !j.is("kinds") && a.source.compare(a.target) > 0 {
			a = arc{a.target, a.source}
		}
		j.edges[a] += weight
	}
	j.around = j.edges.neighbours()
	j.levels = r.nodes.depth()
	return j
}

func (g arcs) neighbours() map[vertex]map[vertex]int {
	around := map[vertex]map[vertex]int{}
	for _, v := range g.vertices() {
		around[v] = map[vertex]int{}
	}
	for a, weight := range g {
		around[a.source][a.target] += weight
		around[a.target][a.source] += weight
	}
	return around
}

// verdict returns the first rule that the result breaks.
func (j *judge) verdict() error {
	for _, rule := range []func() error{j.hasTheNodes, j.isNested, j.isConnected, j.listsItsCommunities, j.linksItsNodes, j.countsRight} {
		if err := rule(); err != nil {
			return fmt.Errorf("group %s: %w", j.group, err)
		}
	}
	return nil
}

func (j *judge) hasTheNodes() error {
	for _, v := range j.vertices {
		n, found := j.nodes[v]
		if !found {
			return fmt.Errorf("the node %v is not stored", v)
		}
		if n.community != noLabel && !slices.Contains(n.levels, n.community) {
			return fmt.Errorf("the node %v has the community %d and the levels %v", v, n.community, n.levels)
		}
	}
	if len(j.nodes) != len(j.vertices) {
		return fmt.Errorf("%d nodes are stored, and the graph has %d", len(j.nodes), len(j.vertices))
	}
	return nil
}

func (j *judge) members() map[communityKey][]vertex {
	all := map[communityKey][]vertex{}
	for _, v := range j.vertices {
		for i, id := range j.nodes[v].levels {
			if key := (communityKey{i + 1, id}); id != noLabel {
				all[key] = append(all[key], v)
			}
		}
	}
	return all
}

func (j *judge) isNested() error {
	for key, members := range j.members() {
		for _, v := range members {
			if parent := j.nodes[v].at(key.level + 1); parent != j.nodes[members[0]].at(key.level+1) || parent == noLabel && key.level < j.levels {
				return fmt.Errorf("the community %v is not inside one of the next level", key)
			}
		}
		if j.is("min-size") && len(members) < modelMinSize || j.is("max-size") && len(members) > modelMaxSize {
			return fmt.Errorf("the community %v has %d nodes", key, len(members))
		}
	}
	return nil
}

func (j *judge) isConnected() error {
	for key, members := range j.members() {
		reached := members[:1:1]
		for i := 0; i < len(reached); i++ {
			for v := range j.around[reached[i]] {
				if slices.Contains(members, v) && !slices.Contains(reached, v) {
					reached = append(reached, v)
				}
			}
		}
		if len(reached) < len(members) {
			return fmt.Errorf("the community %v is not connected: %v", key, members)
		}
	}
	return nil
}

func (j *judge) listsItsCommunities() error {
	want := map[communityKey]storedCommunity{}
	if j.is("postgres") || j.is("community-nodes") {
		for key, members := range j.members() {
			want[key] = storedCommunity{j.nodes[members[0]].at(key.level + 1), len(members)}
		}
	}
	if !maps.Equal(j.communities, want) {
		return fmt.Errorf("the parents and sizes of the communities are %v, want %v", j.communities, want)
	}
	return nil
}

func (j *judge) linksItsNodes() error {
	for v, n := range j.nodes {
		var want []string
		for i, id := range n.levels {
			if j.is("community-nodes") && id != noLabel {
				want = append(want, fmt.Sprint(j.group, " ", i+1, " ", id))
			}
		}
		if !slices.Equal(n.links, want) {
			return fmt.Errorf("the node %v is linked to %q, want %q", v, n.links, want)
		}
	}
	return nil
}

// modularity is Newman's, or with direction Leicht and Newman's. With kinds every edge leads from a user, which makes that Barber's.
// A node with no label is a community of its own.
func (j *judge) modularity(level int) float64 {
	communityOf := func(v vertex) any {
		if id := j.nodes[v].at(level); id != noLabel {
			return id
		}
		return v
	}
	var total, inside, expected float64
	out, in := map[any]float64{}, map[any]float64{}
	for a, weight := range j.edges {
		total += float64(weight)
		out[communityOf(a.source)] += float64(weight)
		in[communityOf(a.target)] += float64(weight)
		if communityOf(a.source) == communityOf(a.target) {
			inside += float64(weight)
		}
	}
	if !j.is("directed") && !j.is("kinds") {
		for community, weight := range in {
			out[community] += weight
		}
		for community := range out {
			out[community] /= 2
		}
		in = out
	}
	for community := range out {
		expected += out[community] * in[community] / total
	}
	return (inside - expected) / total
}

func (j *judge) countsRight() error {
	if j.is("file") {
		return nil
	}
	if j.run == nil {
		return errors.New("no run is current")
	}
	if len(j.run.counts) != j.levels {
		return fmt.Errorf("the run has %d levels, and the nodes have %d", len(j.run.counts), j.levels)
	}
	counts := make([]int, j.levels)
	for key := range j.members() {
		counts[key.level-1]++
	}
	if !slices.Equal(j.run.counts, counts) {
		return fmt.Errorf("the run counts %v communities, want %v", j.run.counts, counts)
	}
	for i, q := range j.run.modularities {
		if want := j.modularity(i + 1); math.Abs(q-want) > 1e-7 {
			return fmt.Errorf("level %d has the modularity %v, want %v", i+1, q, want)
		}
	}
	return j.agreesWith(j.run.nodes, j.run.edges, j.run.best, j.run.modularity)
}

// agreesWith checks the figures of a stored run, or of a summary.
func (j *judge) agreesWith(nodes, edges, best int, modularity float64) error {
	if nodes != len(j.vertices) || edges != len(j.edges) {
		return fmt.Errorf("the run has %d nodes and %d edges, want %d and %d", nodes, edges, len(j.vertices), len(j.edges))
	}
	for v, n := range j.nodes {
		if n.community != n.at(best) {
			return fmt.Errorf("the node %v has the community %d, and level %d of %v is the best", v, n.community, best, n.levels)
		}
	}
	if want := j.modularity(best); math.Abs(modularity-want) > 1e-7 {
		return fmt.Errorf("the run has the modularity %v, want %v", modularity, want)
	}
	return nil
}

// measuresItsNodes holds after a full run. A batch leaves the measures as they were.
func (j *judge) measuresItsNodes() error {
	for v, n := range j.nodes {
		if !j.is("node-measures") {
			if n.insideShare != nil || n.second != noLabel {
				return fmt.Errorf("the node %v has measures, which were not asked for", v)
			}
			continue
		}
		var total, inside, heaviest int
		outside := map[int]int{}
		for other, weight := range j.around[v] {
			total += weight
			switch community := j.nodes[other].community; community {
			case noLabel:
			case n.community:
				inside += weight
			default:
				outside[community] += weight
				heaviest = max(heaviest, outside[community])
			}
		}
		share := float64(inside) / float64(max(total, 1))
		if n.insideShare == nil || math.Abs(*n.insideShare-share) > 0.00501 {
			return fmt.Errorf("the node %v has the inside_share %v, want %.2f", v, *cmp.Or(n.insideShare, new(math.NaN())), share)
		}
		if outside[n.second] != heaviest || heaviest == 0 && n.second != noLabel {
			return fmt.Errorf("the node %v has the second_community %d, and these weights to others: %v", v, n.second, outside)
		}
	}
	return nil
}

// movedFrom undoes the moves of the runs from one on, which must lead back to the communities that the nodes had before it.
func (j *judge) movedFrom(before map[vertex]int, firstRun int64) error {
	now := j.nodes.communities()
	for _, move := range slices.Backward(j.moves) {
		if move.run < firstRun {
			continue
		}
		to, labelled := now[move.node]
		if !labelled {
			to = noLabel
		}
		if move.to != to || move.from == to {
			return fmt.Errorf("the move %+v is stored, and the node then had %d", move, to)
		}
		now[move.node] = move.from
	}
	maps.DeleteFunc(now, func(_ vertex, id int) bool { return id == noLabel })
	for _, v := range slices.Concat(slices.Collect(maps.Keys(now)), slices.Collect(maps.Keys(before))) {
		got, has := now[v]
		if want, had := before[v]; got != want || has != had {
			return fmt.Errorf("the moves of the node %v lead back to %d (labelled: %t), want %d (%t)", v, got, has, want, had)
		}
	}
	return nil
}
