package report

import (
	"cmp"
	"maps"
	"slices"

	"maba/engine"
)

// changes compares the best level with that of the previous result.
type changes struct {
	Kept      *float64 `json:"kept"`
	Restarted bool     `json:"restarted"`
	Moved     flows    `json:"moved"`
	Came      flows    `json:"came"`
	Went      int      `json:"went"`
}

// flows counts nodes and the routes that they took, and lists the busiest routes.
type flows struct {
	Nodes  int    `json:"nodes"`
	Routes int    `json:"routes"`
	Listed []flow `json:"listed"`
}

// A flow is the nodes that went from one community to another.
type flow struct {
	From  reference `json:"from"`
	To    reference `json:"to"`
	Nodes int       `json:"nodes"`
	// Members are those with the most neighbours.
	Members []string `json:"members"`
}

// A reference is a community, which may be too small to be listed. It has no name if it is no more.
type reference struct {
	ID   int32  `json:"id"`
	Name string `json:"name,omitzero"`
}

func referenceTo(l *engine.Level, id int32) reference {
	if at, found := l.Community(id); found {
		return reference{id, l.Communities[at].Name}
	}
	return reference{ID: id}
}

type route struct{ from, to int32 }

func changesOf(r *engine.Result, previous *engine.Previous) *changes {
	c, labels := &changes{Kept: r.Kept, Restarted: r.Restarted, Went: previous.Gone()}, r.Best().Labels
	c.Moved = flowsOf(r, func(node int) (route, bool) {
		was, known := previous.Community(node)
		was = max(was, engine.None)
		return route{was, labels[node]}, known && was != labels[node]
	})
	c.Came = flowsOf(r, func(node int) (route, bool) {
		_, known := previous.Community(node)
		return route{engine.None, labels[node]}, !known
	})
	return c
}

// flowsOf gathers the nodes that took a route.
func flowsOf(r *engine.Result, took func(node int) (route, bool)) flows {
	f, counts := flows{Listed: []flow{}}, map[route]int{}
	for node := range r.Graph.Nodes() {
		if way, ok := took(node); ok {
			counts[way]++
			f.Nodes++
		}
	}
	f.Routes = len(counts)
	busiest := slices.SortedFunc(maps.Keys(counts), func(a, b route) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to))
	})[:min(f.Routes, maxFlows)]

	type member struct{ node, neighbours int }
	top := map[route][]member{}
	for _, way := range busiest {
		top[way] = nil
	}
	for node := range r.Graph.Nodes() {
		way, ok := took(node)
		members, listed := top[way]
		if !ok || !listed {
			continue
		}
		m := member{node: node}
		for range r.Graph.Neighbours(node) {
			m.neighbours++
		}
		at, _ := slices.BinarySearchFunc(members, m, func(a, b member) int { return cmp.Or(b.neighbours-a.neighbours, a.node-b.node) })
		top[way] = slices.Insert(members, at, m)[:min(len(members)+1, maxFlowMembers)]
	}
	for _, way := range busiest {
		entry := flow{From: referenceTo(r.Best(), way.from), To: referenceTo(r.Best(), way.to), Nodes: counts[way]}
		for _, m := range top[way] {
			entry.Members = append(entry.Members, nameWithKind(r, m.node))
		}
		f.Listed = append(f.Listed, entry)
	}
	return f
}

// events counts those of one level, and lists the largest. Levels are never
// added up, as a new group is born on each of them.
type events struct {
	Counts map[engine.EventKind]int `json:"counts"`
	Listed []event                  `json:"listed"`
}

type event struct {
	Kind      engine.EventKind `json:"kind"`
	Community reference        `json:"community"`
	Other     reference        `json:"other"`
	Size      int32            `json:"size"`
}

func eventsOf(r *engine.Result, number int) events {
	e, l := events{map[engine.EventKind]int{}, []event{}}, &r.Levels[number-1]
	for _, each := range r.Events {
		if each.Level == number {
			e.Counts[each.Kind]++
			e.Listed = append(e.Listed, event{each.Kind, referenceTo(l, each.Community), referenceTo(l, each.Other), each.Size})
		}
	}
	slices.SortStableFunc(e.Listed, func(a, b event) int { return cmp.Compare(b.Size, a.Size) })
	e.Listed = e.Listed[:min(len(e.Listed), maxEvents)]
	return e
}
