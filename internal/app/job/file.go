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
	j.inputs = []namedPath{{"--from", from.URL}, {"--nodes", strings.Join(from.Nodes, "")}}
	return source.New(source.Config{
		Path: from.URL, SourceColumn: from.SourceColumn, TargetColumn: from.TargetColumn, Nodes: strings.Join(from.Nodes, ""), NodeColumn: from.NodeColumn,
		Rules: j.rules(), Delimiter: delimiter[0], Encoding: from.Encoding,
		DecimalMark: map[string]byte{"point": '.', "comma": ','}[from.Decimal],
		Header:      map[string]*bool{"yes": new(true), "no": new(false)}[from.Header],
	})
}

// fileSink hands --previous to the sink, whose stored result it is.
func (j *Job) fileSink() (err error) {
	c := sink.Config{
		Path: j.To.URL, RawIDs: j.To.RawIDs, Previous: j.previousFile,
		Source: fmt.Sprintln(secret.Mask(j.From.URL), strings.Join(j.From.Table, ","), j.From.Query, j.From.Label, j.From.Type),
	}
	j.previousFile, j.outputs = "", append(j.outputs, namedPath{"--to", c.Path})
	j.sink, err = sink.New(c)
	return err
}
