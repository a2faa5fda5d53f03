package generate

import (
	"context"
	"maps"
	"slices"
	"time"
)

// The demo's year, and the first moment after it.
const year = 2025

// YearEnd is the time by which all that WriteYear writes has happened.
var YearEnd = time.Date(year+1, 1, 1, 0, 0, 0, 0, time.UTC)

// WriteYear writes the people of Social, and their friendships with the days on which they were made and ended.
// November ends with the graph of its first night, and December with that of its second.
func WriteYear(ctx context.Context, edgesPath, peoplePath string) error {
	everybody := func() [][]string {
		rows := Social{SecondNight: true}.peopleRows()
		listed := map[string]bool{}
		for _, row := range rows {
			listed[row[0]] = true
		}
		return append(rows, slices.DeleteFunc(Social{}.peopleRows(), func(row []string) bool { return listed[row[0]] })...)
	}
	return writeFiles(ctx, false, file{peoplePath, rowsOf(everybody)}, file{edgesPath, rowsOf(yearRows)})
}

// A friendship lasts from one month to another, or from then on if that is 0.
type friendship struct{ made, ended time.Month }

// These are positions in towns.
const (
	// The neighbourhoods of one town get to know each other only in August.
	mergingTown = 2
	// Two towns are close until May.
	splittingTown, partingTown = 4, 5
)

// founded has the month in which each town begins to join.
var founded = []time.Month{1, 1, 1, 1, 1, 1, 3, 7, 12}

func yearRows() [][]string {
	people := Social{}.people()
	var homes []*span
	townOf := make([]int, len(people))
	for n, p := range people {
		if !slices.Contains(homes, p.home[2]) {
			homes = append(homes, p.home[2])
		}
		townOf[n] = len(homes) - 1
	}
	joined := func(n int) time.Month { // half at once, and the others over the year
		first := founded[townOf[n]]
		return first + time.Month(max(0, n*7%22-11))*max(0, time.November-first)/10
	}

	all := map[[2]int]friendship{}
	for _, pair := range friendships(people) {
		made := max(joined(pair[0]), joined(pair[1]))
		town := homes[mergingTown]
		isInFirstHalf := func(n int) bool { return people[n].home[1].lo < (town.lo+town.hi)/2 }
		if townOf[pair[0]] == mergingTown && townOf[pair[1]] == mergingTown && isInFirstHalf(pair[0]) != isInFirstHalf(pair[1]) {
			made = max(made, time.August)
		}
		all[pair] = friendship{made, time.December}
	}
	for _, pair := range friendships(Social{SecondNight: true}.people()) {
		if was, lasts := all[pair]; lasts {
			all[pair] = friendship{made: was.made}
		} else {
			all[pair] = friendship{made: time.December}
		}
	}
	random := newRandom(3, 0)
	anyOf := func(town int) int { return homes[town].lo + random.IntN(homes[town].hi-homes[town].lo) }
	for range 2500 {
		pair := [2]int{anyOf(splittingTown), anyOf(partingTown)}
		if _, exists := all[pair]; !exists && max(joined(pair[0]), joined(pair[1])) < time.May {
			all[pair] = friendship{max(joined(pair[0]), joined(pair[1])), time.May}
		}
	}

	rows := [][]string{{"source", "target", "made_at", "ended_at"}}
	for _, pair := range slices.SortedFunc(maps.Keys(all), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		rows = append(rows, []string{personID(pair[0]), personID(pair[1]), dayIn(all[pair].made), dayIn(all[pair].ended)})
	}
	return rows
}

func dayIn(month time.Month) string {
	if month == 0 {
		return ""
	}
	return time.Date(year, month, 15, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}
