package generate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"maba/connectors"
)

// Social is made-up people and their friendships, always the same: circles of friends in
// neighbourhoods, in towns. By the second night a town has joined, and some people have moved or left.
type Social struct{ SecondNight bool }

// SocialColumns returns what Social knows about its people.
func SocialColumns() connectors.Description {
	return connectors.Description{Name: "name", Attributes: []string{"town", "interests", "age", "subscriber"}}
}

// friendships lists each pair once. A person's own choices depend on nobody else, so most last from night to night.
func friendships(people []person) (pairs [][2]int) {
	seen := map[[2]int]bool{}
	for u, p := range people {
		random := newRandom(2, uint64(u))
		// A few people know many, and most friends are near.
		friends := int(5 / math.Sqrt(max(random.Float64(), 0.01)))
		if p.moved {
			friends += 8
		}
		for range friends {
			// Towns know their neighbours best.
			v := (u + len(people) + int(random.NormFloat64()*900)%len(people)) % len(people)
			if ring, _ := slices.BinarySearch([]float64{0.56, 0.72, 0.95}, random.Float64()); ring < len(p.home) {
				v = p.home[ring].lo + random.IntN(p.home[ring].hi-p.home[ring].lo)
			}
			pair, lostTouch := [2]int{min(u, v), max(u, v)}, people[v].moved && u%5 > 0
			if u != v && !p.absent && !people[v].absent && !lostTouch && !seen[pair] {
				seen[pair] = true
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs
}

func personID(n int) string { return fmt.Sprintf("user%04d", n) }

// Write writes the friendships to one file and, unless that is "", the people to another, as [Graph.Write] does.
func (s Social) Write(ctx context.Context, edgesPath, peoplePath string, overwrite bool) error {
	return writeFiles(ctx, overwrite, file{peoplePath, rowsOf(s.peopleRows)}, file{edgesPath, rowsOf(s.edgeRows)})
}

func (s Social) peopleRows() [][]string {
	columns := SocialColumns()
	rows := [][]string{append([]string{"id", columns.Name}, columns.Attributes...)}
	for n, p := range s.people() {
		if !p.absent {
			interests := `["` + strings.Join(p.interests, `","`) + `"]`
			rows = append(rows, []string{personID(n), p.name, p.town, interests, strconv.Itoa(p.age), strconv.FormatBool(p.subscriber)})
		}
	}
	return rows
}

func (s Social) edgeRows() [][]string {
	rows := [][]string{{"source", "target"}}
	for _, pair := range friendships(s.people()) {
		rows = append(rows, []string{personID(pair[0]), personID(pair[1])})
	}
	return rows
}
