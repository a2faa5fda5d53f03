// Package profile owns what the attributes of nodes say about communities: their traits, and their names.
package profile

import (
	"iter"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"
)

// An Attribute collects the values that nodes have for one column or property. A node may have several.
type Attribute struct {
	Name string
	// IsWords is whether the values are the words of free text.
	IsWords bool
	// IsDays is whether they are days, such as 2026-01-31.
	IsDays  bool
	index   map[string]int32
	values  []string
	entries []entry
	numbers []bool // by entry, whether it was offered as one
}

type entry struct{ node, value int32 }

// Add gives a node a value, which may be offered as a number.
func (a *Attribute) Add(node int32, value string, number bool) {
	at, found := a.index[value]
	if !found {
		if a.index == nil {
			a.index = map[string]int32{}
		}
		at = int32(len(a.values))
		a.index[value] = at
		a.values = append(a.values, value)
	}
	a.entries = append(a.entries, entry{node, at})
	a.numbers = append(a.numbers, number)
}

// A Value is one that a node was given.
type Value struct {
	Text     string
	IsNumber bool
}

// Entries yields each node with each of its values.
func (a *Attribute) Entries() iter.Seq2[int32, Value] {
	return func(yield func(int32, Value) bool) {
		for i, e := range a.entries {
			if !yield(e.node, Value{a.values[e.value], a.numbers[i]}) {
				return
			}
		}
	}
}

// IsEmpty reports whether no node has a value.
func (a *Attribute) IsEmpty() bool { return len(a.entries) == 0 }

// Values returns the distinct ones, in order.
func (a *Attribute) Values() []string { return slices.Sorted(slices.Values(a.values)) }

// Numbers with more than maxDistinct values are described in about so many ranges.
const maxDistinct, ranges = 12, 5

// A column is an attribute on its way to be counted: many numbers become ranges, and many days longer periods.
type column struct {
	name           string
	values         []string
	entries        []entry
	numeric, words bool
}

func (a *Attribute) column() column {
	c := column{a.Name, a.values, a.entries, !slices.Contains(a.numbers, false), a.IsWords}
	numbers := make([]float64, len(a.values))
	for i := 0; i < len(numbers) && c.numeric; i++ {
		var err error
		numbers[i], err = strconv.ParseFloat(a.values[i], 64)
		c.numeric = err == nil && !math.IsNaN(numbers[i]) && !math.IsInf(numbers[i], 0)
	}
	if c.numeric && len(numbers) > maxDistinct {
		c.inRanges(numbers)
	} else if a.IsDays {
		c.inPeriods()
	}
	return c
}

// maxPeriods is the most days or months that still let many nodes share one.
const maxPeriods = 36

// inPeriods replaces the days with their months, and those with their years, for as long as there are many.
func (c *column) inPeriods() {
	for step := 0; step < 2 && len(c.values) > maxPeriods; step++ {
		var longer Attribute
		for _, e := range c.entries {
			period := c.values[e.value]
			longer.Add(e.node, period[:max(0, strings.LastIndexByte(period, '-'))], false)
		}
		c.values, c.entries = longer.values, longer.entries
	}
}

// inRanges replaces the values, which are the given numbers, with ranges that hold about equally many nodes.
// Their bounds are round, so that they seldom move from run to run.
func (c *column) inRanges(numbers []float64) {
	sorted := make([]float64, len(c.entries))
	for i, e := range c.entries {
		sorted[i] = numbers[e.value]
	}
	slices.Sort(sorted)
	quantile := func(i int) float64 { return sorted[min(i*len(sorted)/ranges, len(sorted)-1)] }
	var bounds []float64
	for i := 1; i < ranges; i++ {
		bound := quantile(i)
		if width := min(bound-quantile(i-1), quantile(i+1)-bound); width > 0 {
			bound = rounded(bound, width)
		} else if above := sort.Search(len(sorted), func(i int) bool { return sorted[i] > bound }); bound == quantile(i-1) && above < len(sorted) {
			bound = sorted[above] // one value fills a whole range
		}
		if bound > sorted[0] && (len(bounds) == 0 || bound > bounds[len(bounds)-1]) {
			bounds = append(bounds, bound)
		}
	}
	text := func(x float64) string {
		if x != 0 && math.Abs(math.Log10(math.Abs(x))) > 15 {
			return strconv.FormatFloat(x, 'g', -1, 64)
		}
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	c.values = []string{"any"}
	for i, bound := range bounds {
		c.values[i] = "under " + text(bound)
		if i > 0 {
			c.values[i] = text(bounds[i-1]) + " to " + c.values[i]
		}
		c.values = append(c.values, text(bound)+" or more")
	}
	c.entries = slices.Clone(c.entries) // they were the attribute's
	for i, e := range c.entries {
		c.entries[i].value = int32(sort.Search(len(bounds), func(i int) bool { return bounds[i] > numbers[e.value] }))
	}
}

// rounded returns x to the nearest multiple of a power of ten, or of half of one, that is at most width.
func rounded(x, width float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(width)))
	if 5*step <= width {
		step *= 5
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(math.Round(x/step)*step, 'g', 15, 64), 64) // 0.3, not 0.30000000000000004
	return x
}
