package file

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"

	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// textPart matches the names that Spark, Dask, DuckDB and BigQuery give to the parts of a table in text.
var textPart = regexp.MustCompile(`^(part[-._]\d.*|.*\d\.(csv|tsv|txt|part)(\.gz)?)$`)

// textParts returns those of a folder, or nil if it is no folder of such parts.
func textParts(folder string) []string {
	parts, err := parquetfile.ListParts(os.DirFS(folder))
	isOther := func(part string) bool {
		return !textPart.MatchString(path.Base(part)) || parquetfile.Is(filepath.Join(folder, part))
	}
	if err != nil || folder == table.Stdin || slices.ContainsFunc(parts, isOther) {
		return nil
	}
	return parts
}

// readParts reads each as an edge list. All that have rows must have the same header, or none.
func (s *source) readParts(ctx context.Context, parts []string, d *reader) error {
	var first *layout
	for _, part := range parts {
		text, err := table.OpenText(ctx, filepath.Join(s.Path, part), s.Encoding)
		if err != nil {
			return err
		}
		l, err := s.readEdges(text, part, d)
		text.Close()
		if err != nil {
			return fmt.Errorf("%s: %w", part, err)
		}
		switch {
		case len(l.Sample) == 0:
		case first == nil:
			first = l
		case !slices.Equal(l.Header, first.Header):
			return fmt.Errorf("%s has the header %q, and an earlier part %q; a folder is read as the parts of one table", part, l.Header, first.Header)
		}
	}
	return nil
}
