package report

import (
	"context"
	"io"
	"regexp"

	"maba/internal/format/table"
)

// head is how the reports of every release begin.
var head = regexp.MustCompile(`(?s)^<!doctype html>.*content="default-src 'none'; style-src 'unsafe-inline';.*<link rel="icon" href="data:,">\s*<title>(Communities|Groups) of `)

// IsReport reports whether a file is one that Write or WriteGroups wrote.
func IsReport(ctx context.Context, path string) bool {
	text, err := table.OpenText(ctx, path, "")
	if err != nil {
		return false
	}
	defer text.Close()
	start, _ := io.ReadAll(io.LimitReader(text, 1024))
	return head.Match(start)
}
