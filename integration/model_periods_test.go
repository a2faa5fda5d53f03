package integration

import (
	"encoding/csv"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	tg "maba/internal/testgraph"
)

// modelPeriods is the step for --every. It has a job of its own, whose source is a log with the graphs of some months.
var modelPeriods = []modelStep{{name: "months", only: "!neo4j !followed", do: (*trial).months}}

// A monthly is the communities of one month's nodes.
type monthly map[groupVertex]int

func monthEnd(month int) time.Time {
	return time.Date(2024, time.Month(month+2), 1, 0, 0, 0, 0, time.UTC)
}

// logSource writes the edges of each month with a time in it, and returns the flags that read one month at a time.
func (w *trial) logSource(months []graphSet, only string) []string {
	records := [][]string{{"source", "target", w.names.weight, "tenant", "sort", "at"}}
	for month, all := range months {
		for _, group := range all.groups() {
			for i, a := range all[group].sorted() {
				if only == "" || group == only {
					at := monthEnd(month - 1).Add(time.Duration(i) * time.Hour).Format(time.RFC3339)
					records = append(records, []string{a.source.id, a.target.id, fmt.Sprint(all[group][a]), group, a.target.kind, at})
				}
			}
		}
	}
	search, _ := w.chosenFlags()
	return flat([]any{w.kindFlags(), search, "--from", w.writeCSV("log"+only+".csv", records), "--changed-at", "at", "--window", "1mo"})
}

// plainMonths returns what runs with --until give, each of one group and continued from its last month with edges.
func (w *trial) plainMonths(months []graphSet) []monthly {
	want := make([]monthly, len(months))
	for month := range want {
		want[month] = monthly{}
	}
	for _, group := range w.graphs.groups() {
		source, path := w.logSource(months, group), filepath.Join(w.dir, unique("month-")+".csv")
		for month, all := range months {
			if all[group] == nil {
				continue
			}
			run(w.t, source, "--until", monthEnd(month).Format(time.DateOnly), "--to", path)
			for v, community := range w.readLabels(path).results[mainGroup].nodes.communities() {
				want[month][groupVertex{group, v}] = community
			}
		}
	}
	return want
}

// storedMonth reads the rows of a file, or the stays of the history.
func (w *trial) storedMonth(sink []string, end time.Time) monthly {
	var records [][]string
	if w.is("file") {
		records = tg.Must(csv.NewReader(strings.NewReader(readText(sink[1]))).ReadAll())
	} else {
		records = w.postgres().stays("months", end)
	}
	got := monthly{}
	for _, record := range records[1:] {
		cells := map[string]string{"group_id": mainGroup}
		for i, column := range records[0] {
			cells[column] = record[i]
		}
		if cells["as_of"] == end.Format(time.RFC3339) && cells["community"] != "" {
			got[groupVertex{cells["group_id"], vertex{cells["kind"], cells["node"]}}] = tg.Must(strconv.Atoi(cells["community"]))
		}
	}
	return got
}

// stays returns those that go on at a time, as a file would have them.
func (p *modelPostgres) stays(job string, at time.Time) [][]string {
	records := [][]string{{"kind", "group_id", "node", "community", "as_of"}}
	kinds := []string{""}
	if p.w.is("kinds") {
		kinds = []string{"User", "Item"}
	}
	for _, kind := range kinds {
		table := `maba."` + strings.ReplaceAll(job+"_"+kind+"_history", "__", "_") + `"`
		rows := p.text(`SELECT coalesce(to_jsonb(h) ->> 'group_id', $2), node_id, community FROM `+table+` h
			WHERE valid_from <= $1 AND (valid_to > $1 OR valid_to IS NULL)`, at, mainGroup)
		for row := range strings.FieldsSeq(rows) {
			records = append(records, slices.Concat([]string{kind}, strings.Split(row, "|"), []string{at.Format(time.RFC3339)}))
		}
	}
	return records
}

func (w *trial) months() {
	var months []graphSet
	for all := w.graphs; len(months) < 5; all = all.clone() {
		for _, group := range all.groups()[:(len(all)+1)/2] {
			if len(months) > 0 {
				w.stir(all[group], 15)
			}
		}
		months = append(months, all)
	}
	months[2] = graphSet{} // in which nothing happens
	delete(months[3], "b") // which stays idle for longer
	want := w.plainMonths(months)

	sink := w.store.sink("months")
	if w.is("file") {
		sink = []string{"--to", filepath.Join(w.dir, "months.csv")}
	}
	job := flat([]any{w.logSource(months, ""), w.pathFlags(), sink, "--every", "month", "--json"})
	until := func(month int) []string {
		return []string{"--until", monthEnd(month).Add(time.Hour).Format(time.RFC3339)}
	}
	start(w.t, "run", job, until(2)).exits(0)
	killed := start(w.t, "run", job, until(4)).says("periods")
	time.Sleep(time.Duration(w.dice.IntN(100)) * time.Millisecond)
	killed.kill()
	w.store.settle()
	start(w.t, "run", job, until(4)).exits(0)
	before := w.store.read()
	again := start(w.t, "run", job, until(4)).exits(0)
	equal(w.t, "whether a further run finds nothing to do", strings.Contains(again.stdout.String(), `"up_to_date":true`), true)
	w.holds(before)

	start(w.t, "run", job, "--since", "2023-12-01").exits(1, "--since is before")
	start(w.t, "run", job, "--timezone", "Asia/Tokyo").exits(1, "another --every, --window or --timezone")
	start(w.t, "run", w.logSource(months, ""), w.pathFlags(), sink, until(4)).exits(1, "--every")
	w.logSource(months[4:], "")
	start(w.t, "run", job, until(5)).exits(1, "--allow-shrink")

	for month := range months {
		if got := w.storedMonth(sink, monthEnd(month)); !maps.Equal(got, want[month]) {
			w.t.Fatalf("month %d has the labels\n%v\nand runs with --until give\n%v", month, got, want[month])
		}
	}
	if w.is("postgres") {
		w.store.erase("months")
	}
}
