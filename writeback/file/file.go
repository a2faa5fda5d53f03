// Package file keeps a result in a file of labels, which is replaced in one step.
package file

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"math"
	"os"

	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/fault"
	"maba/internal/labelfile"
	"maba/writeback"
)

// Config says where the labels go.
type Config struct {
	// Path is the file, or "-" for standard output. Its extension chooses CSV,
	// TSV (.tsv) or JSON Lines (.jsonl), and a further .gz compresses it.
	Path string
	// Previous is the file of labels to continue from. It may be Path itself,
	// and then it need not exist yet.
	Previous string
	// Source, if set, names the graph. Without Previous, the file at Path then
	// still tells how many edges the last run of the same graph had.
	Source string
	// RawIDs writes ids as they are, even those that a spreadsheet would run as formulas.
	RawIDs bool
}

type sink struct{ Config }

// New checks the config, and does not touch the file yet.
func New(c Config) (writeback.Sink, error) {
	if c.Path == "" {
		return nil, fault.Usagef("a file sink needs a path")
	}
	return sink{c}, nil
}

func (s sink) Check(context.Context) error { return atomicfile.Check(s.Path) }

// Status takes the time of the file for that of the last run.
func (s sink) Status(context.Context) (status writeback.Status, _ error) {
	if info, err := os.Stat(s.Path); err == nil {
		status.State, status.PublishedAt = "published", new(info.ModTime())
	}
	return status, nil
}

func (s sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	return &session{sink: s, ended: run.DryRun}, nil
}

type session struct {
	sink
	stored writeback.Stored
	graph  *engine.Graph // that stored was loaded against
	ended  bool
}

func (s *session) Load(ctx context.Context, g *engine.Graph) (stored writeback.Stored, err error) {
	stored.Previous = engine.NewPrevious(g)
	info, err := os.Stat(s.Path)
	if firstNight := s.Previous == s.Path && errors.Is(err, fs.ErrNotExist); s.Previous != "" && !firstNight {
		if stored, err = Load(ctx, s.Previous, g); err != nil {
			return stored, err
		}
	}
	if last := noteOf(s.Path); stored.Edges == 0 && s.Source != "" && last.source == s.sourceHash() {
		stored.Edges = last.edges
	}
	stored.Occupied = info != nil && info.Mode().IsRegular() && info.Size() > 0
	s.stored, s.graph = stored, g
	return stored, nil
}

// A note is attached to a file of labels. A copy of the file may have none.
type note struct {
	edges  int64
	state  string
	source uint32
}

const noteFormat = "%d %s %x"

func noteOf(path string) (n note) {
	_, _ = fmt.Sscanf(atomicfile.Note(path), noteFormat, &n.edges, &n.state, &n.source)
	return n
}

func (s sink) sourceHash() uint32 { return crc32.ChecksumIEEE([]byte(s.Source)) }

// Load reads a file of labels as the previous result of g.
func Load(ctx context.Context, path string, g *engine.Graph) (writeback.Stored, error) {
	last := noteOf(path)
	stored := writeback.Stored{Previous: engine.NewPrevious(g), Edges: last.edges}
	stored.Previous.State = last.state
	var levels []int32
	err := labelfile.Read(ctx, path, g, func(row labelfile.Row) {
		levels = levels[:0]
		for _, text := range row.Levels {
			levels = append(levels, label(text))
		}
		stored.Previous.Add(row.Node, label(row.Community), levels)
	})
	return stored, err
}

// label also reads "7.0", which is how a data frame saves a column that has gaps.
func label(text []byte) int32 {
	if n, ok := engine.TextID(bytes.TrimSuffix(text, []byte(".0"))).Int(); ok && n >= 0 && n <= math.MaxInt32 {
		return int32(n)
	}
	return engine.None
}

func (s *session) Publish(ctx context.Context, r *engine.Result) (receipt writeback.Receipt, err error) {
	if s.ended {
		return receipt, errors.New("the session is a dry run, or has ended")
	}
	if s.graph != r.Graph {
		if _, err := s.Load(ctx, r.Graph); err != nil {
			return receipt, err
		}
	}
	receipt.Changed = s.stored.Changed(r)
	err = atomicfile.Write(s.Path, fmt.Sprintf(noteFormat, r.Graph.Edges(), r.State, s.sourceHash()), func(w *bufio.Writer) error {
		escaped, err := labelfile.Write(ctx, w, s.Path, r, s.RawIDs)
		if escaped > 0 {
			receipt.Warnings = []string{fmt.Sprintf("ids that a spreadsheet would run as formulas were escaped with an apostrophe: %d; --raw-ids turns that off", escaped)}
		}
		return err
	})
	s.ended = err == nil
	return receipt, err
}

func (s *session) Close(error) { s.ended = true }
