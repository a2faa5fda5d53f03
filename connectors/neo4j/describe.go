package neo4j

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j/dbtype"

	"maba/connectors"
	"maba/connectors/internal/feed"
	"maba/engine"
	"maba/internal/db/bolt"
	"maba/internal/fault"
)

// Describe reads properties of the graph's nodes. It fails if none of the nodes has one of them.
func (s *source) Describe(ctx context.Context, a *engine.Attributes, what connectors.Description) (report connectors.Report, err error) {
	properties := slices.Clone(what.Attributes)
	if what.Name != "" {
		properties = append(properties, what.Name)
	}
	if err := bolt.CheckNames(properties...); err != nil {
		return report, err
	}
	g := a.Graph()
	matcher, err := s.matcher(g)
	if err != nil {
		return report, err
	}
	if what.Groups != nil {
		matcher.Among(s.By, what.Groups, connectors.GroupedID)
	}
	db, err := s.server.Open()
	if err != nil {
		return report, err
	}
	defer db.Close()
	var d *description
	err = db.Stream(ctx, bolt.Reading, func(tx *bolt.Tx) error {
		a.Reset()
		d = &description{Description: what, to: a, present: make([]bool, len(properties))}
		if what.Groups != nil { // of which only others may have the properties
			if err := tx.CheckExist("db.propertyKeys()", "property", properties); err != nil {
				return err
			}
		}
		return matcher.Each(tx, properties, d.addNode)
	})
	if err != nil {
		return report, err
	}
	switch at, missing := slices.Index(d.present, false), g.Nodes()-d.nodes; {
	case g.Nodes() == 0:
	case missing == g.Nodes():
		err = fmt.Errorf("no node in Neo4j has one of the graph's ids, such as %q, as its %s, so --name and --describe find nothing; check --key and --label", g.ID(0), s.scope.KeyNames())
	case what.Groups != nil:
	case at == len(what.Attributes):
		err = fmt.Errorf("no node of the graph has the property %q; check %s", properties[at], feed.NameFlag(what))
	case at >= 0:
		err = fmt.Errorf("no node of the graph has the property %q; check --describe", properties[at])
	case missing > 0:
		report.Warnings = []string{fmt.Sprintf("nodes of the graph that --key and --label do not find in Neo4j have no name or description: %d", missing)}
	}
	return report, err
}

// A description is one attempt at reading the attributes, and after them the name.
type description struct {
	connectors.Description
	to      *engine.Attributes
	nodes   int
	present []bool // whether any node has the property
}

func (d *description) addNode(node int, values []any) error {
	d.nodes++
	for i, value := range values {
		d.present[i] = d.present[i] || value != nil
		list, isList := value.([]any)
		if !isList {
			list = values[i : i+1]
		}
		for _, item := range list {
			d.addValue(node, i, item)
		}
	}
	return nil
}

func (d *description) addValue(node, property int, value any) {
	if day, ok := dayOf(value); ok && property < len(d.Attributes) {
		d.to.AddDay(node, d.Attributes[property], day.Format(time.DateOnly))
	} else if text, number := spell(value); property < len(d.Attributes) {
		d.to.Add(node, d.Attributes[property], text, number)
	} else if text != "" {
		feed.AddName(d.to, d.Description, node, text)
	}
}

// matcher finds the nodes by the ids that the read gave them.
func (s *source) matcher(g *engine.Graph) (*bolt.Matcher, error) {
	scope, err := s.idScope("--name, --describe and --words need")
	if err != nil {
		return nil, err
	}
	return scope.Match(g)
}

// idScope returns the scope whose keys are the ids that a read gives. Needs starts the error for when there is none.
func (s *source) idScope(needs string) (bolt.Scope, error) {
	switch own := s.ownIDs(s.Edges[0]); {
	case s.byPattern:
	case own != "":
		return bolt.NewScope(s.scope.Labels, own, nil)
	case s.Key == "" && !s.scope.Keyed:
		return s.scope, fault.Usagef("%s --key, the property that the query returns", needs)
	}
	return s.scope, nil
}

// dayOf returns a date or timestamp, in UTC if it has a time zone.
func dayOf(value any) (day time.Time, ok bool) {
	switch v := value.(type) {
	case time.Time:
		return v.UTC(), true
	case dbtype.LocalDateTime:
		return v.Time(), true
	case dbtype.Date:
		return v.Time(), true
	}
	return day, false
}

// spell returns a value as text, and whether it is a number. Bytes and NaN are no value.
func spell(value any) (text string, number bool) {
	switch v := value.(type) {
	case nil, []byte:
		return "", false
	case string:
		return v, false
	case int64:
		return strconv.FormatInt(v, 10), true
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return "", true
		}
		return strconv.FormatFloat(v, 'f', -1, 64), true
	}
	return fmt.Sprint(value), false
}
