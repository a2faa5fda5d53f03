package labelfile

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"maba/engine"
	"maba/internal/feed"
	"maba/internal/table"
)

// A Row is the labels of one node, as text. An empty label is none.
// The bytes are valid only while the row is being visited.
type Row struct {
	// Node is the index in the graph, or -1 if the graph has no such node.
	Node      int
	Community []byte
	Levels    [][]byte
}

// Read visits the rows of a file of labels: one that Write wrote, with its ids
// escaped or not, or any table of nodes and their groups.
func Read(ctx context.Context, path string, g *engine.Graph, visit func(Row)) error {
	text, err := table.OpenText(ctx, path, "")
	if err != nil {
		return err
	}
	defer text.Close()
	return table.InFile(path, read(text, g, visit))
}

func read(text io.Reader, g *engine.Graph, visit func(Row)) error {
	buffered := bufio.NewReader(text)
	if head, _ := buffered.Peek(64); bytes.HasPrefix(bytes.Join(bytes.Fields(head), nil), []byte(`{"`)) {
		return readJSON(buffered, g, visit)
	}
	return readTable(buffered, g, visit)
}

func index(g *engine.Graph, id []byte) int {
	if node, found := g.Index(engine.TextID(id)); found {
		return node
	}
	return -1
}

func readJSON(text io.Reader, g *engine.Graph, visit func(Row)) error {
	plain := func(value json.RawMessage) []byte {
		var s string
		if len(value) > 0 && (value[0] == '"' || value[0] == 'n') && json.Unmarshal(value, &s) == nil {
			return []byte(s)
		}
		return value
	}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, table.MaxLineBytes)
	for line := 1; lines.Scan(); line++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var object struct {
			Node, Community json.RawMessage
			Levels          []json.RawMessage
		}
		if err := json.Unmarshal(lines.Bytes(), &object); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		} else if object.Node == nil {
			return fmt.Errorf(`line %d has no "node"`, line)
		}
		row := Row{Node: index(g, plain(object.Node)), Community: plain(object.Community)}
		for _, level := range object.Levels {
			row.Levels = append(row.Levels, plain(level))
		}
		visit(row)
	}
	return lines.Err()
}

// columns returns the positions of the node, the community (or -1) and each level in a header.
func columns(header []string) (all []int, ok bool) {
	find := func(names ...string) int {
		for _, name := range names {
			if at := feed.Column(header, name); at >= 0 {
				return at
			}
		}
		return -1
	}
	all = []int{find("node", "node_id", "id"), find("community", "group", "cluster", "label", "class")}
	for level := 1; find("level_"+strconv.Itoa(level)) >= 0; level++ {
		all = append(all, find("level_"+strconv.Itoa(level)))
	}
	return all, all[0] >= 0 && (all[1] >= 0 || len(all) > 2)
}

func readTable(text io.Reader, g *engine.Graph, visit func(Row)) error {
	r, err := table.NewReader(text, table.Options{IsHeader: func(cells []string) bool { _, ok := columns(cells); return ok }})
	if err != nil {
		return err
	}
	at, known := columns(r.Header)
	if !known && len(r.Sample) > 0 {
		first := r.Sample[0]
		if at = []int{0, 1}; len(first.Cells) != 2 || index(g, []byte(first.Cells[0])) < 0 {
			return fmt.Errorf("line %d (%.80s) is neither the header node,community nor a node and its label", first.Line, strings.Join(first.Cells, ", "))
		}
	}
	// Whether a leading apostrophe is an escape is known only at the end: it is not if any formula stands bare.
	var deferred [][][]byte
	raw, balance := false, 0
	picked := make([][]byte, len(at))
	for {
		cells, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for i, column := range at {
			if picked[i] = nil; column >= 0 && column < len(cells) {
				picked[i] = cells[column]
			}
		}
		if id := picked[0]; len(id) > 0 && id[0] == '\'' && looksLikeFormula(bytes.TrimLeft(id, "'")) {
			row := slices.Clone(picked)
			for i := range row {
				row[i] = bytes.Clone(row[i])
			}
			deferred = append(deferred, row)
			continue
		}
		raw = raw || looksLikeFormula(picked[0])
		visit(Row{index(g, picked[0]), picked[1], picked[2:]})
	}
	// Failing that, the reading that finds more nodes is the right one.
	for _, row := range deferred {
		if index(g, row[0]) >= 0 {
			balance++
		}
		if index(g, row[0][1:]) >= 0 {
			balance--
		}
	}
	for _, row := range deferred {
		if !raw && balance <= 0 {
			row[0] = row[0][1:]
		}
		visit(Row{index(g, row[0]), row[1], row[2:]})
	}
	return nil
}
