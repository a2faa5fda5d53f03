package labelfile

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"maba/internal/format/parquetfile"
	"maba/internal/format/table"
)

// ErrForeign is the error for a file that has anything but what Write writes.
var ErrForeign = errors.New("maba did not write it")

var levelName = regexp.MustCompile(`^(level_\d+|levels)$`)

// Inspect fails with ErrForeign unless a file has just the columns that a release writes. It says whether it has groups, and periods.
func Inspect(ctx context.Context, path string) (has Shape, err error) {
	names, err := columnNames(ctx, path)
	if err != nil {
		return has, fmt.Errorf("%w, or it is damaged (%w)", ErrForeign, err)
	}
	has = Shape{Groups: slices.Contains(names, groupName), Periods: slices.Contains(names, asOfName)}
	hasLevels := has.Groups || has.Periods || slices.ContainsFunc(names, levelName.MatchString) // a file with no row has no level
	if !hasLevels || !slices.Contains(names, "node") || !slices.Contains(names, "community") {
		return has, ErrForeign
	}
	for _, name := range names {
		if !slices.Contains(cellNames, name) && !levelName.MatchString(name) && table.PlainName(name) != "givenname" {
			return has, fmt.Errorf("%w: it has the column %.40q", ErrForeign, name)
		}
	}
	return has, nil
}

// columnNames returns all the keys of a file of JSON Lines, since any line may have one more.
func columnNames(ctx context.Context, path string) ([]string, error) {
	if parquetfile.Is(path) {
		t, err := parquetfile.Open(path)
		if err != nil {
			return nil, err
		}
		return t.Names, nil
	}
	text, err := table.OpenText(ctx, path, "")
	if err != nil {
		return nil, err
	}
	defer text.Close()
	buffered := bufio.NewReader(text)
	if first, _ := buffered.Peek(1); string(first) == "{" {
		return allKeys(buffered)
	}
	t, err := table.NewReader(buffered, table.Options{IsHeader: func(cells []string) bool { return byName(cells).complete() }})
	if err != nil {
		return nil, err
	}
	return t.Header, nil
}

func allKeys(text *bufio.Reader) ([]string, error) {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, table.MaxLineBytes)
	all := object{}
	for lines.Scan() && len(all) <= len(cellNames)+1 {
		if strings.TrimSpace(lines.Text()) == "" {
			continue
		}
		if err := json.Unmarshal(lines.Bytes(), &all); err != nil {
			return nil, err
		}
	}
	return slices.Collect(maps.Keys(all)), lines.Err()
}
