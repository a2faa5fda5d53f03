package integration

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A shop is one tenant's network over four nights, of which the last two are within a week.
type shop struct {
	tenant  int
	follows [][2]int
	labels  []map[int]int  // each night's community of each node
	finer   map[int][2]int // each node's community now at level 1, and at the level below the best
}

const shopUsers = 240

// tonight returns the follows of a night. Users are in circles of eight, and circles in scenes of five.
// Each night some users are away, and user 7 and a few others are in another circle.
func (s *shop) tonight(night int) (follows [][2]int) {
	circle := func(user int) int {
		if user%60 == 7 {
			return (user/8 + 5*night*s.tenant) % 30
		}
		return (user/8 + s.tenant) % 30
	}
	for a := range shopUsers {
		for b := range a {
			dice := (a*a*31 + b*b*17 + a*b*(6+s.tenant)) % 211
			away := a%50 == 10+night || b%50 == 10+night
			if !away && (circle(a) == circle(b) && dice < 190 || circle(a)/5 == circle(b)/5 && dice < 30 || dice == 1) {
				follows = append(follows, [2]int{a, b})
			}
		}
	}
	return follows
}

func (s *shop) now() map[int]int { return s.labels[len(s.labels)-1] }

// label returns a node's community in a night, as psql prints it.
func (s *shop) label(night, node int) string {
	if community, found := s.labels[night][node]; found {
		return strconv.Itoa(community)
	}
	return ""
}

// eachMove calls moved for each node whose community has changed in a night, from the given one on.
func (s *shop) eachMove(first int, moved func(node int, from, to string)) {
	for night := first; night < len(s.labels); night++ {
		for node := range shopUsers {
			if from, to := s.label(night-1, node), s.label(night, node); from != to {
				moved(node, from, to)
			}
		}
	}
}

func (s *shop) neighbours(node int) (all []int) {
	for _, f := range s.follows {
		if f[0] == node || f[1] == node {
			all = append(all, f[0]+f[1]-node)
		}
	}
	return all
}

// mayKnow ranks those in the community of user 7 who have no tie to that user.
func (s *shop) mayKnow() (lines []string) {
	mine, shared := s.neighbours(7), map[int]int{}
	for _, friend := range mine {
		for _, other := range s.neighbours(friend) {
			if other != 7 && !slices.Contains(mine, other) && s.now()[other] == s.now()[7] {
				shared[other]++
			}
		}
	}
	for _, other := range slices.SortedFunc(maps.Keys(shared), func(a, b int) int { return cmp.Or(shared[b]-shared[a], a-b) }) {
		lines = append(lines, fmt.Sprint(other, "|", shared[other]))
	}
	return lines
}

// A tally adds up a number for each key.
type tally map[string]int

func (t tally) add(n int, key ...any) {
	t[strings.ReplaceAll(strings.TrimSuffix(fmt.Sprintln(key...), "\n"), " ", "|")] += n
}

// sums makes an answer to which each labelled node adds something.
func sums(of func(s *shop, node, community int, want tally)) func(*shop, tally) {
	return func(s *shop, want tally) {
		for node, community := range s.now() {
			of(s, node, community, want)
		}
	}
}

// growth makes the answer for one reason for growth: each community's moves of the last week that count as that.
func growth(counts func(own, from, to string) bool) func(*shop, tally) {
	return func(s *shop, want tally) {
		for _, community := range slices.Compact(slices.Sorted(maps.Values(s.now()))) {
			want.add(0, community)
			s.eachMove(2, func(_ int, from, to string) {
				if counts(strconv.Itoa(community), from, to) {
					want.add(1, community)
				}
			})
		}
	}
}

// eachOrder calls ordered for the rows that the test puts into orders.
func (s *shop) eachOrder(ordered func(community string, month, amount int)) {
	for user := range shopUsers {
		for month := 1; month <= user%4; month++ {
			ordered(s.label(3, user), month, user*month+s.tenant)
		}
	}
}

// Each answer is for the recipe whose comment starts so. Its rows are grouped by key, and sum is added up.
var answers = []struct {
	recipe, key, sum string
	workOut          func(s *shop, want tally)
}{
	{"The largest communities", "community", "size", sums(func(_ *shop, _, community int, want tally) { want.add(1, community) })},
	{"Labels beside", "name, community", "1", sums(func(s *shop, node, community int, want tally) {
		want.add(1, fmt.Sprint(s.tenant, "/", node), community)
	})},
	{"Top members", "community, name ~ ('^' || :tenant || '/')", "place", func(s *shop, want tally) {
		for _, community := range s.now() {
			want[fmt.Sprint(community, "|t")] = 1 + 2 + 3 + 4 + 5
		}
	}},
	{"What each community", "community, value", "1", func(s *shop, want tally) {
		for node, community := range s.now() {
			if node%8 == 0 {
				want[fmt.Sprint(community, "|town", (node/8+s.tenant)%30/5)] = 1
			}
		}
	}},
	{"Growth", "community", "change", func(s *shop, want tally) {
		for _, community := range s.now() {
			want.add(1, community)
		}
		for _, community := range s.labels[1] {
			want.add(-1, community)
		}
	}},
	{"Growth", "community", "nodes_joined", growth(func(own, from, to string) bool { return to == own && from == "" })},
	{"Growth", "community", "nodes_left", growth(func(own, from, to string) bool { return from == own && to == "" })},
	{"Growth", "community", "moved_in", growth(func(own, from, to string) bool { return to == own && from != "" })},
	{"Growth", "community", "moved_out", growth(func(own, from, to string) bool { return from == own && to != "" })},
	{"The size of community 3", "round(extract(epoch FROM now() - time) / 86400)", "size", func(s *shop, want tally) {
		for night, labels := range s.labels {
			for _, community := range labels {
				if community == 3 {
					want.add(1, 4*(3-night))
				}
			}
		}
	}},
	{"The parts", "community", "size", sums(func(s *shop, node, community int, want tally) {
		if community == 3 {
			want.add(1, s.finer[node][1])
		}
	})},
	{"The members", "node_id", "1", sums(func(s *shop, node, _ int, want tally) {
		if s.finer[node][0] == 3 {
			want.add(1, node)
		}
	})},
	{"Who moved", "node_id, old_community, new_community", "1", func(s *shop, want tally) {
		s.eachMove(3, func(node int, from, to string) { want.add(1, node, from, to) })
	}},
	{"The moves of node 7", "old_community, new_community", "1", func(s *shop, want tally) {
		s.eachMove(1, func(node int, from, to string) {
			if node == 7 {
				want.add(1, from, to)
			}
		})
	}},
	{"The largest flows", "old_community, new_community", "nodes", func(s *shop, want tally) {
		s.eachMove(2, func(_ int, from, to string) {
			if from != "" && to != "" {
				want.add(1, from, to)
			}
		})
	}},
	{"How stable", "kept < 1", "1", func(_ *shop, want tally) {
		want.add(1, "")
		want.add(3, "t")
	}},
	{"Revenue", "community", "revenue", func(s *shop, want tally) {
		s.eachOrder(func(community string, _, amount int) { want.add(amount, community) })
	}},
	{"The trend", "community, extract(month FROM month)", "revenue", func(s *shop, want tally) {
		s.eachOrder(func(community string, month, amount int) { want.add(amount, community, month) })
	}},
	{"People who bridge", "follower_id", "communities", func(s *shop, want tally) {
		reached := map[[2]int]bool{}
		for _, f := range s.follows {
			if into := [2]int{f[0], s.now()[f[1]]}; into[1] != s.now()[f[0]] && !reached[into] {
				reached[into] = true
				want.add(1, f[0])
			}
		}
	}},
}
