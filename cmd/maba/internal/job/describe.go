package job

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job/guard"
	"maba/connectors"
	"maba/engine"
)

// describe reads what --name, --describe and --words ask for.
func (r *run) describe(ctx context.Context, b *batch) (err error) {
	switch graphs := b.sound(); {
	case !r.From.Describes() || len(graphs) == 0:
		return nil
	case r.hasGroups():
		b.warnings, err = r.describeGroups(ctx, graphs)
	case graphs[0].attributes == nil: // a period may have them already
		var warnings []string
		graphs[0].attributes, warnings, err = r.attributes(ctx, graphs[0].Graph.Graph, nil)
		r.warn(warnings...)
	}
	return err
}

// attributeWarnings says what is amiss with the values of a graph's nodes.
func (g *graph) attributeWarnings() []string {
	switch {
	case g.attributes == nil:
		return nil
	case g.attributes.IsEmpty() && g.Group != "":
		return []string{"no node has a value for --name, --describe or --words; check that the nodes have the ids and the group of the edges"}
	}
	return guard.LookalikeValues(g.attributes)
}

// A reading is one call of Describe, and the kind that it is for, or nil for all.
type reading struct {
	connectors.Description
	kind *engine.Kind
}

// readings sorts --name and --describe by their kind, with those for all first. Each of --words has a reading of its own.
func (j *Job) readings(g *engine.Graph) (all []reading) {
	byKind := map[*engine.Kind]connectors.Description{}
	for i, text := range slices.Concat(j.From.Name, j.From.Describe) {
		kind, column := j.kindOf(g, text)
		what := byKind[kind]
		if i < len(j.From.Name) {
			what.Name = column
		} else {
			what.Attributes = append(what.Attributes, column)
		}
		byKind[kind] = what
	}
	for _, kind := range append([]*engine.Kind{nil}, g.Kinds()...) {
		if what, asked := byKind[kind]; asked {
			all = append(all, reading{what, kind})
		}
	}
	for _, text := range j.From.Words {
		kind, column := j.kindOf(g, text)
		all = append(all, reading{connectors.Description{Name: column, IsText: true}, kind})
	}
	return all
}

// kindOf splits KIND=COLUMN. A text that names no kind of the graph is all column.
func (j *Job) kindOf(g *engine.Graph, text string) (_ *engine.Kind, column string) {
	name, column := config.SplitKind(text)
	alike := slices.IndexFunc(g.Kinds(), func(kind *engine.Kind) bool { return strings.EqualFold(kind.Name, name) })
	switch {
	case name == "":
	case g.Kind(name) != nil:
		return g.Kind(name), column
	case alike >= 0:
		return g.Kinds()[alike], column
	case slices.Contains(j.From.StatedKinds(), name): // a graph's only kind may have no name
		return nil, column
	}
	return nil, text
}

// attributes reads those of one graph. The groups are those of its nodes, if there are any.
func (j *Job) attributes(ctx context.Context, g *engine.Graph, groups []string) (all *engine.Attributes, warnings []string, err error) {
	all = engine.NewAttributes(g)
	for i, r := range j.readings(g) {
		found := engine.NewAttributes(g)
		r.Groups = groups
		report, err := j.stores.Source.Describe(ctx, found, r.Description)
		if err != nil {
			return nil, nil, err
		}
		warnings = append(warnings, report.Warnings...)
		if r.IsText && r.kind == nil && groups == nil && len(report.Warnings) == 0 && found.IsEmpty() {
			warnings = append(warnings, fmt.Sprintf("no node has a word in --words %s; for numbers and codes, use --describe", r.Name))
		}
		switch {
		case r.kind == nil && i == 0:
			all = found
		case r.kind == nil:
			found.CopyTo(func(node int) (*engine.Attributes, int) { return all, node })
		default:
			named, described := all.TakeKind(found, r.kind)
			lacks := r.Name != "" && !named && (!r.IsText || len(described) == 0) || len(described) < len(r.Attributes)
			if lacks && groups == nil {
				warnings = append(warnings, fmt.Sprintf("no node of the kind %q has a value for one of its columns, %s", r.kind.Name, strings.TrimSpace(r.Name+" "+strings.Join(r.Attributes, " "))))
			}
		}
	}
	return all, warnings, nil
}
