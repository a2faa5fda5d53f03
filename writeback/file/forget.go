package file

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"maba/internal/atomicfile"
	"maba/internal/fault"
	"maba/internal/format/labelfile"
	"maba/writeback"
)

// Forget writes the file again without the nodes' rows. A community_name that mentions one is emptied, and the next run fills it in.
func (s sink) Forget(ctx context.Context, e writeback.Erasure) (erased writeback.Erased, err error) {
	if s.Path == atomicfile.Stdout {
		return erased, fault.Usagef("it stores no result; name one with --to, or name a config file with -c")
	}
	if _, err := os.Stat(s.Path); err != nil {
		return erased, err
	}
	has, err := labelfile.Inspect(ctx, s.Path)
	if err != nil {
		return erased, fmt.Errorf("%s is not changed, since %w; delete the rows yourself", s.Path, err)
	}
	if e.Group != "" && !has.Groups {
		return erased, fault.Usagef("%s has no groups; leave out --group", s.Path)
	}
	rows := labelfile.NewGroups(s.Scratch)
	defer rows.Close()
	if err := rows.Read(ctx, s.Path, "", true); err != nil {
		return erased, err
	}
	for _, part := range rows.Parts() {
		if e.Group != "" && !isCell(part.Group, e.Group) {
			continue
		}
		if err := forgetIn(part, e, &erased); err != nil {
			return erased, err
		}
	}
	if len(erased.IDs) == 0 {
		return erased, nil
	}
	return erased, atomicfile.Write(s.Path, atomicfile.Note(s.Path), func(out *bufio.Writer) error { return rows.Rewrite(ctx, out, s.Path) })
}

// isCell reports whether a cell holds a text, escaped or not.
func isCell(cell, text string) bool { return cell == text || labelfile.Unescaped(cell) == text }

// forgetIn removes the nodes from one graph, and adds what it finds to erased.
func forgetIn(part *labelfile.Part, e writeback.Erasure, erased *writeback.Erased) error {
	names, err := part.Names()
	if err != nil {
		return err
	}
	var words []string // the ids and names of the nodes
	err = part.Edit(func(row *labelfile.Row) bool {
		at := slices.IndexFunc(e.IDs, func(id string) bool { return isCell(row.ID, id) })
		if at < 0 || e.Kind != "" && row.Kind != "" && !isCell(row.Kind, e.Kind) {
			return true
		}
		if !slices.Contains(erased.IDs, e.IDs[at]) {
			erased.IDs = append(erased.IDs, e.IDs[at])
		}
		words = append(words, e.IDs[at], labelfile.Unescaped(row.Name))
		return false
	})
	if err != nil || len(words) == 0 {
		return err
	}
	for _, name := range names.ByCommunity {
		if given := labelfile.Unescaped(name.Given); writeback.Mentions(given, words...) && !slices.Contains(erased.GivenNames, given) {
			erased.GivenNames = append(erased.GivenNames, given)
		}
	}
	mentions := map[string]bool{} // by community_name
	return part.Edit(func(row *labelfile.Row) bool {
		if _, known := mentions[row.CommunityName]; !known {
			mentions[row.CommunityName] = writeback.Mentions(row.CommunityName, words...)
		}
		if mentions[row.CommunityName] && strings.TrimSpace(row.CommunityName) != names.ByCommunity[row.Community].Given {
			row.CommunityName = ""
		}
		return true
	})
}
