package stores

import (
	"cmp"
	"fmt"
	"strings"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/guard"
	"maba/connectors"
	source "maba/connectors/file"
	"maba/internal/atomicfile"
	"maba/writeback"
	sink "maba/writeback/file"
)

func (s *Stores) fileSource() (connectors.Source, error) {
	from := s.job.From
	delimiter := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}[from.Delimiter], from.Delimiter, "\x00")
	if len(delimiter) != 1 || delimiter == `"` || delimiter == "\n" || delimiter == "\r" {
		return nil, fmt.Errorf("--delimiter %q is not one ASCII character, tab or space", from.Delimiter)
	}
	s.Inputs = []guard.Path{{Flag: "--from", Name: from.URL}}
	var lists []source.NodeList
	for _, list := range from.NodeLists() {
		_, afterKind, _ := strings.Cut(list.From, "=") // which the file may declare
		s.Inputs = append(s.Inputs, guard.Path{Flag: "--nodes", Name: list.From}, guard.Path{Flag: "--nodes", Name: afterKind})
		lists = append(lists, source.NodeList{Kind: list.Kind, Path: list.From, Column: list.Column})
	}
	return source.New(source.Config{
		Path: from.URL, SourceColumn: from.SourceColumn, TargetColumn: from.TargetColumn, NodeColumn: from.PlainNodeColumn(),
		SourceKind: from.SourceKind, TargetKind: from.TargetKind, SourceKindColumn: from.SourceKindColumn, TargetKindColumn: from.TargetKindColumn,
		Nodes: lists, Rules: s.rules(), Delimiter: delimiter[0], Encoding: from.Encoding,
		DecimalMark: map[string]byte{"point": '.', "comma": ','}[from.Decimal],
		Header:      map[string]*bool{"yes": new(true), "no": new(false)}[from.Header],
	})
}

// fileSink hands --previous to the sink, whose stored result it is.
func (s *Stores) fileSink() (err error) {
	job := s.job
	c := sink.Config{
		Path: job.To.URL, Previous: job.Detect.Previous, Fresh: job.Detect.Fresh, Overwrite: job.To.Overwrite, Source: s.SourceName(), RawIDs: job.To.RawIDs,
		NodeNames: len(job.From.Name) > 0, CommunityNames: job.From.Describes(), NodeMeasures: job.Detect.NodeMeasures, Scratch: job.Scratch,
	}
	if job.Name != config.DefaultJob {
		c.Job = job.Name
	}
	s.Outputs = append(s.Outputs, guard.Path{Flag: "--to", Name: c.Path})
	s.Sink, err = sink.New(c)
	return err
}

// readOnly returns a sink for dry runs, whose stored result is --previous or else empty.
func (s *Stores) readOnly() writeback.Sink {
	labels, _ := sink.New(sink.Config{Path: atomicfile.Stdout, Previous: s.previousFile(), Scratch: s.job.Scratch}) // whose path is valid
	return labels
}

func (s *Stores) previousFile() string {
	if s.job.Detect.Fresh {
		return ""
	}
	return s.job.Detect.Previous
}
