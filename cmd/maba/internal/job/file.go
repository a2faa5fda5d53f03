package job

import (
	"cmp"
	"fmt"
	"strings"

	"maba/connectors"
	source "maba/connectors/file"
	"maba/internal/secret"
	sink "maba/writeback/file"
)

func (j *Job) fileSource() (connectors.Source, error) {
	from := j.From
	delimiter := cmp.Or(map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}[from.Delimiter], from.Delimiter, "\x00")
	if len(delimiter) != 1 || delimiter == `"` || delimiter == "\n" || delimiter == "\r" {
		return nil, fmt.Errorf("--delimiter %q is not one ASCII character, tab or space", from.Delimiter)
	}
	j.inputs = []namedPath{{"--from", from.URL}}
	var lists []source.NodeList
	for _, list := range from.NodeLists() {
		_, afterKind, _ := strings.Cut(list.From, "=") // which the file may declare
		j.inputs = append(j.inputs, namedPath{"--nodes", list.From}, namedPath{"--nodes", afterKind})
		lists = append(lists, source.NodeList{Kind: list.Kind, Path: list.From, Column: list.Column})
	}
	return source.New(source.Config{
		Path: from.URL, SourceColumn: from.SourceColumn, TargetColumn: from.TargetColumn, NodeColumn: from.PlainNodeColumn(),
		SourceKind: from.SourceKind, TargetKind: from.TargetKind, SourceKindColumn: from.SourceKindColumn, TargetKindColumn: from.TargetKindColumn,
		Nodes: lists, Rules: j.rules(), Delimiter: delimiter[0], Encoding: from.Encoding,
		DecimalMark: map[string]byte{"point": '.', "comma": ','}[from.Decimal],
		Header:      map[string]*bool{"yes": new(true), "no": new(false)}[from.Header],
	})
}

// fileSink hands --previous to the sink, whose stored result it is.
func (j *Job) fileSink() (err error) {
	c := sink.Config{
		Path: j.To.URL, RawIDs: j.To.RawIDs, Previous: j.previousFile,
		NodeNames: len(j.From.Name) > 0, CommunityNames: j.describes(), NodeMeasures: j.Detect.NodeMeasures, Scratch: j.Scratch,
		Source: fmt.Sprintln(secret.Mask(j.From.URL), strings.Join(j.From.Table, ","), j.From.Query, j.From.Label, j.From.Type),
	}
	j.previousFile, j.outputs = "", append(j.outputs, namedPath{"--to", c.Path})
	j.sink, err = sink.New(c)
	return err
}
