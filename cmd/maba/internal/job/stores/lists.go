package stores

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/guard"
	"maba/connectors"
	"maba/connectors/file"
	"maba/connectors/postgres"
	"maba/internal/doubt"
)

// looksLikePath matches a text with no space before a slash, or with the ending of a file.
var looksLikePath = regexp.MustCompile(`(?i)^[^\s"(*]*/[^*/]|\.(csv|tsv|txt|parquet|pq|gz)$`)

// listStore returns the kind of store that has a list: a file, or else the source's database, or else the sink's if that is Postgres.
func (s *Stores) listStore(from string) config.Kind {
	source := config.KindOf(s.job.From.URL)
	if looksLikePath.MatchString(from) {
		return config.File
	}
	if _, err := os.Stat(from); err != nil && source == config.File && config.KindOf(s.job.To.URL) == config.Postgres {
		return config.Postgres
	}
	return source
}

// list takes the kind from a value such as customer=bots.
func (s *Stores) list(flag, value string) connectors.List {
	from := s.job.From
	kinds := from.StatedKinds()
	mayDeclare := config.KindOf(from.URL) == config.File && len(kinds) == 0
	list := connectors.List{Flag: flag, From: value, IsPins: flag == "--pins", HasKinds: len(kinds) > 1 || from.KindsByColumn() || mayDeclare}
	if _, err := os.Stat(value); err != nil {
		list.Kind, list.From = config.SplitKind(value)
	}
	list.Column = from.PlainNodeColumn()
	for _, set := range from.EdgeSets() {
		if list.Kind == "" || list.Kind == set.SourceKind {
			list.Ends = append(list.Ends, set.SourceColumn)
		}
		if list.Kind == set.TargetKind || list.Kind == "" && set.SourceKind == set.TargetKind {
			list.Ends = append(list.Ends, set.TargetColumn)
		}
	}
	list.Ends = slices.DeleteFunc(list.Ends, func(name string) bool { return name == "" })
	return list
}

// addLists puts the files of --leave-out and --pins among the inputs.
func (s *Stores) addLists() error {
	for flag, values := range map[string][]string{"--leave-out": s.job.From.LeaveOut, "--pins": s.job.From.Pins} {
		for _, value := range values {
			list := s.list(flag, value)
			if list.From == "" || list.From == "-" {
				return fmt.Errorf("%s needs a table, a query or a file, and cannot be standard input", flag)
			}
			if _, err := s.knownKind(list.Kind); err != nil {
				return fmt.Errorf("%s: %w", flag, err)
			}
			if s.listStore(list.From) == config.File {
				s.Inputs = append(s.Inputs, guard.Path{Flag: flag, Name: list.From})
			}
		}
	}
	return nil
}

// knownKind returns a kind as the settings spell it, and fails if the graph cannot have it.
func (s *Stores) knownKind(kind string) (string, error) {
	from := s.job.From
	kinds := from.StatedKinds()
	switch at := slices.IndexFunc(kinds, func(stated string) bool { return strings.EqualFold(stated, kind) }); {
	case kind == "" || slices.Contains(kinds, kind):
		return kind, nil
	case at >= 0:
		return kinds[at], nil
	case from.KindsByColumn() || len(kinds) == 0 && config.KindOf(from.URL) == config.File:
		return kind, nil
	}
	return "", fmt.Errorf("no edge has the kind %q; they have %s", kind, cmp.Or(strings.Join(kinds, ", "), "no kinds"))
}

// ReadList reads one value of --leave-out or --pins. Its name is for messages.
func (s *Stores) ReadList(ctx context.Context, flag, value string) (name string, rows []connectors.ListRow, report connectors.Report, err error) {
	list := s.list(flag, value)
	name = flag
	if !strings.ContainsAny(list.From, " \n(") { // and so is no query, which may hold a secret
		name += " " + list.From
	}
	if rows, report, err = s.readList(ctx, list); err != nil {
		return name, nil, report, fmt.Errorf("%s: %w", flag, err)
	}
	for i, row := range rows {
		if rows[i].Kind, err = s.knownKind(row.Kind); err != nil {
			return name, nil, report, fmt.Errorf("%s: %s: %w", name, row.Place(), err)
		}
	}
	if !list.IsPins {
		s.takeForSources(list, name, rows, &report)
	}
	return name, rows, report, nil
}

func (s *Stores) readList(ctx context.Context, list connectors.List) ([]connectors.ListRow, connectors.Report, error) {
	source := s.Source
	switch store := s.listStore(list.From); {
	case store == config.KindOf(s.job.From.URL):
	case store == config.File:
		source, _ = file.New(file.Config{Path: list.From, Rules: connectors.Rules{By: s.job.From.By}}) // whose settings are valid
	default:
		return postgres.ReadList(ctx, postgres.Config{
			URL: s.job.To.URL, Rules: s.rules(), Timeout: s.job.Timeout, Retries: none(s.job.Retries), Logger: s.log,
		}, list)
	}
	return source.(connectors.ListReader).ReadList(ctx, list)
}

// takeForSources gives the rows that have no kind that of the sources, as --nodes does.
func (s *Stores) takeForSources(list connectors.List, name string, rows []connectors.ListRow, report *connectors.Report) {
	first := s.job.From.EdgeSets()[0]
	taken := false
	for i := range rows {
		if rows[i].Kind == "" && first.SourceKind != "" {
			rows[i].Kind = first.SourceKind
			taken = true
		}
	}
	if !taken || !list.HasKinds || doubt.NamedAfter(list.From, first.SourceKind) {
		return
	}
	report.Doubts = append(report.Doubts, doubt.ListOfTargets(list.Flag, "its nodes", list.From, [2]string{first.SourceKind, first.TargetKind})...)
	report.Warnings = append(report.Warnings, fmt.Sprintf("%s names no kind, so its ids are taken for the sources' kind, %s; write it as KIND=... to say which", name, first.SourceKind))
}
