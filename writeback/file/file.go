// Package file keeps a result in a file of labels, which is replaced in one step.
package file

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/fault"
	"maba/internal/format/labelfile"
	"maba/internal/secret"
	"maba/writeback"
)

// Config says where the labels go.
type Config struct {
	// Path is the file, or "-" for standard output. Its extension chooses CSV,
	// TSV (.tsv), JSON Lines (.jsonl) or Parquet (.parquet). A further .gz compresses text.
	Path string
	// Previous is the file of labels to continue from. It may be Path itself,
	// and then it need not exist yet.
	Previous string
	// Source, if set, names the graph. Without Previous, the file at Path then
	// still tells how many edges the last run of the same graph had.
	Source string
	// RawIDs writes ids as they are, even those that a spreadsheet would run as formulas.
	RawIDs bool
	// NodeNames adds the column name, and CommunityNames the column community_name.
	NodeNames, CommunityNames bool
	// NodeMeasures gives a file of groups the columns for those. Any other file has them if its result does.
	NodeMeasures bool
	// Scratch is the folder in which groups wait until the file is written. It defaults to the system's for temporary files.
	Scratch string
}

type sink struct{ Config }

// New checks the config, and does not touch the file yet. The sink is also a writeback.GroupSink.
func New(c Config) (writeback.Sink, error) {
	if c.Path == "" {
		return nil, fault.Usagef("a file sink needs a path")
	}
	if strings.HasSuffix(strings.ToLower(c.Path), ".parquet.gz") {
		return nil, fault.Usagef("a Parquet file is compressed inside; drop the .gz from %s", c.Path)
	}
	return sink{c}, nil
}

func (s sink) Check(context.Context) error { return atomicfile.Check(s.Path) }

// Status takes the time of the file for that of the last run, unless a later one has left a note of its failure.
func (s sink) Status(context.Context) (status writeback.Status, _ error) {
	if info, err := os.Stat(s.Path); err == nil {
		status.State, status.PublishedAt = "published", new(info.ModTime())
	}
	if when, reason, found := strings.Cut(atomicfile.Failure(s.Path), " "); found {
		status.StartedAt, _ = time.Parse(time.RFC3339Nano, when)
		status.State, status.Error = "failed", reason
	}
	return status, nil
}

func (s sink) Begin(ctx context.Context, run writeback.Run) (writeback.Session, error) {
	if err := s.Check(ctx); err != nil {
		return nil, err
	}
	return &session{sink: s, dryRun: run.DryRun}, nil
}

type session struct {
	sink
	stored        writeback.Stored
	graph         *engine.Graph // that stored was loaded against
	dryRun, ended bool
	stateInside   bool // whether the previous file holds its state
}

func (s *session) Load(ctx context.Context, g *engine.Graph) (stored writeback.Stored, err error) {
	stored.Previous = engine.NewPrevious(g)
	info, err := os.Stat(s.Path)
	if firstNight := s.Previous == s.Path && errors.Is(err, fs.ErrNotExist); s.Previous != "" && !firstNight {
		if stored, s.stateInside, err = load(ctx, s.Previous, g); err != nil {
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

// A note is attached to a file of labels. A copy of the file may have none, or that of the file it replaced.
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

// Load reads a file of labels, which any tool may have made, as the previous result of g.
func Load(ctx context.Context, path string, g *engine.Graph) (writeback.Stored, error) {
	stored, _, err := load(ctx, path, g)
	return stored, err
}

func load(ctx context.Context, path string, g *engine.Graph) (stored writeback.Stored, stateInside bool, err error) {
	file, err := labelfile.Read(ctx, path, g)
	if err != nil {
		return writeback.Stored{Previous: engine.NewPrevious(g)}, false, err
	}
	stored = storedOf(file, path, g)
	if stateInside = file.State.Engine != ""; !stateInside {
		last := noteOf(path)
		stored.Edges, stored.Previous.State = last.edges, last.state
	}
	return stored, stateInside, nil
}

func storedOf(file *labelfile.Labels, path string, g *engine.Graph) (stored writeback.Stored) {
	stored.Previous = engine.NewPrevious(g)
	stored.Edges, stored.Previous.State = file.State.Edges, file.State.Engine
	stored.Warn(file.Warnings...)
	levels := make([]int32, len(file.Columns)-1)
	for row, node := range file.Nodes {
		for i := range levels {
			levels[i] = file.Columns[i+1][row]
		}
		stored.Previous.Add(int(node), file.Columns[0][row], levels)
	}
	for level := 1; level < len(file.Columns); level++ {
		if slices.Equal(file.Columns[level], file.Columns[0]) { // so it was the best
			for row, name := range file.Names {
				stored.Previous.SetName(level, file.Columns[0][row], name)
			}
		}
	}
	if file.Ambiguous != "" {
		stored.Warn(file.Ambiguous + "; their labels do not continue")
	}
	if file.Renamed != "" {
		stored.Warn(file.Renamed)
	}
	if repeats := len(file.Nodes) - stored.Previous.Nodes(); repeats > 0 {
		stored.Warn(fmt.Sprintf("rows of %s that name a node again, of which the last counts: %d", path, repeats))
	}
	if len(file.Nodes) > 0 && g.Nodes() > 0 && slices.Max(file.Nodes) < 0 {
		stored.Warn(fmt.Sprintf("%s names no node of the graph, so no label continues", path))
	}
	return stored
}

func (s *session) Publish(ctx context.Context, r *engine.Result) (receipt writeback.Receipt, err error) {
	if s.ended || s.dryRun {
		return receipt, errors.New("the session is a dry run, or has ended")
	}
	if s.graph != r.Graph {
		if _, err := s.Load(ctx, r.Graph); err != nil {
			return receipt, err
		}
	}
	receipt.Changed = s.stored.Changed(r)
	opts := labelfile.Options{Raw: s.RawIDs, NodeNames: s.NodeNames, CommunityNames: s.CommunityNames, WithState: s.needsState(r, receipt.Changed)}
	err = s.write(note{r.Graph.Edges(), r.State, s.sourceHash()}, &receipt, func(w *bufio.Writer) (int, error) {
		return labelfile.Write(ctx, w, s.Path, r, opts)
	})
	return receipt, err
}

// write replaces the file and ends the session. The function returns how many ids it has escaped.
func (s *session) write(n note, receipt *writeback.Receipt, rows func(*bufio.Writer) (int, error)) error {
	err := atomicfile.Write(s.Path, fmt.Sprintf(noteFormat, n.edges, n.state, n.source), func(w *bufio.Writer) error {
		escaped, err := rows(w)
		if escaped > 0 {
			receipt.Warnings = []string{fmt.Sprintf("ids that a spreadsheet would run as formulas were escaped with an apostrophe: %d; --raw-ids turns that off", escaped)}
		}
		return err
	})
	s.ended = err == nil
	return err
}

// needsState reports whether a copy of the file, which loses its note, must find the state inside.
// The engine recognises a plain first result without, so that keeps the plain format until the graph or a label changes.
func (s *session) needsState(r *engine.Result, changed int) bool {
	if s.stateInside || s.stored.Previous.Nodes() == 0 {
		return s.stateInside || !r.Plain()
	}
	return changed > 0 || r.Best().Change.Continuing > 0
}

func (s *session) Close(cause error) {
	if cause != nil && !s.dryRun && s.Path != atomicfile.Stdout {
		atomicfile.SetFailure(s.Path, fmt.Sprintf("%s %.200s", time.Now().Format(time.RFC3339Nano), secret.Reason(cause)))
	}
	s.ended = true
}
