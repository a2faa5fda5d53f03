package integration

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	tg "maba/internal/testgraph"
)

// modelFile keeps the source and the result in CSV files.
type modelFile struct {
	w              *trial
	path, previous string
}

func openModelFile(w *trial) modelStore {
	f := &modelFile{w: w, path: filepath.Join(w.dir, "labels.csv")}
	if w.is("own-previous") {
		f.previous = f.path
	}
	return f
}

func (w *trial) file() *modelFile { return w.store.(*modelFile) }

// withPrevious sets --previous for some runs. An empty path leaves it out.
func (f *modelFile) withPrevious(path string, runs func()) {
	usual := f.previous
	f.previous = path
	runs()
	f.previous = usual
}

func (f *modelFile) load(_, _ graphSet) {}

func (f *modelFile) rename(_, _ sourceNames) {}

func (f *modelFile) source() []string { return f.w.fileSource(f.w.names.edges+".csv", f.w.graphs) }

func (f *modelFile) sink(string) []string {
	if f.previous == "" {
		return []string{"--to", f.path}
	}
	return []string{"--to", f.path, "--previous", f.previous}
}

func (f *modelFile) read() snapshot { return f.w.readLabels(f.path) }

func (f *modelFile) erase(string, ...any) { check(f.w.t, os.Remove(f.path)) }

func (f *modelFile) settle() {}

func (w *trial) writeCSV(name string, records [][]string) string {
	var text strings.Builder
	check(w.t, csv.NewWriter(&text).WriteAll(records))
	path := filepath.Join(w.dir, name)
	check(w.t, os.WriteFile(path, []byte(text.String()), 0o644))
	return path
}

// fileSource writes graphs to a file, and returns the flags that read it.
func (w *trial) fileSource(name string, all graphSet) []string {
	records := [][]string{{"source", "target", w.names.weight, "tenant", "sort"}}
	for _, group := range all.groups() {
		for _, a := range all[group].sorted() {
			records = append(records, []string{a.source.id, a.target.id, fmt.Sprint(all[group][a]), w.tenantOf(group, a), a.target.kind})
		}
	}
	return append(w.kindFlags(), "--from", w.writeCSV(name, records))
}

// kindFlags are those of a file or a table.
func (w *trial) kindFlags() []string {
	if !w.is("kinds") {
		return nil
	}
	return []string{"--source-kind", w.kindPrefix + "User", "--target-kind-column", "sort"}
}

func (w *trial) readLabels(path string) (s snapshot) {
	text, err := os.ReadFile(path)
	if os.IsNotExist(err) {
		return s
	}
	check(w.t, err)
	s.rest = string(text)
	records := tg.Must(csv.NewReader(strings.NewReader(s.rest)).ReadAll())
	for _, record := range records[1:] {
		cells := map[string]string{}
		for i, column := range records[0] {
			cells[column] = record[i]
		}
		label := func(column string) int { return tg.Must(strconv.Atoi(cmp.Or(cells[column], "-1"))) }
		n := storedNode{community: label("community"), second: label("second_community")}
		for _, column := range records[0] {
			if strings.HasPrefix(column, "level_") {
				n.levels = append(n.levels, label(column))
			}
		}
		n.levels = trimmed(n.levels)
		if share := cells["inside_share"]; share != "" {
			n.insideShare = new(tg.Must(strconv.ParseFloat(share, 64)))
		}
		r := s.of(cells["group_id"])
		r.nodes[vertex{cells["kind"], cells["node"]}] = n
		r.state = cmp.Or(r.state, cells["maba_state"])
	}
	return s
}

// writeLabels writes a file for --previous, and returns its path.
func (w *trial) writeLabels(results map[string]*storedResult, grouped bool) string {
	levels := 1
	for _, r := range results {
		levels = max(levels, r.nodes.depth())
	}
	columns := []string{"node", "community"}
	for level := range levels {
		columns = append(columns, fmt.Sprint("level_", level+1))
	}
	if w.is("kinds") {
		columns = append(columns, "kind")
	}
	columns = append(columns, "maba_state")
	if grouped {
		columns = append(columns, "group_id")
	}
	records := [][]string{columns}
	for _, group := range slices.Sorted(maps.Keys(results)) {
		r := results[group]
		for i, v := range r.nodes.sorted() {
			cells := map[string]string{"node": v.id, "kind": v.kind, "group_id": group}
			for position, id := range append([]int{r.nodes[v].community}, r.nodes[v].levels...) {
				if id != noLabel {
					cells[columns[1+position]] = fmt.Sprint(id)
				}
			}
			if i == 0 {
				cells["maba_state"] = r.state
			}
			var record []string
			for _, column := range columns {
				record = append(record, cells[column])
			}
			records = append(records, record)
		}
	}
	return w.writeCSV(unique("previous-")+".csv", records)
}
