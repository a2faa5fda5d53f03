package graphfile

import (
	"context"
	"io"
	"slices"
	"strings"

	"maba/connectors/internal/feed"
	"maba/engine"
)

// A Value is what one node has for one attribute. A node may have several.
type Value struct {
	// Kind is empty where the id alone tells the node.
	Kind string
	ID   engine.ID
	// Attribute is spelt as it was asked for.
	Attribute, Text string
	// IsString is whether the file says that it is no number.
	IsString bool
}

type attributes struct {
	wanted, names []string
	values        []Value // whose ids are the file's keys, until it has ended
	ids           *names  // nil if the keys are the ids
}

// maxNames bounds the attributes that are listed.
const maxNames = 200

// Attributes returns the values of the wanted attributes of the nodes, and the names of all that the file has.
func (format *Format) Attributes(ctx context.Context, text io.Reader, opts Options, wanted []string) (values []Value, names []string, err error) {
	found := &attributes{wanted: wanted}
	r := &reader{Options: opts, ctx: ctx, feed: feed.WithoutTarget(opts.Rules), found: found}
	if err := r.readAll(format, text); err != nil {
		return nil, nil, err
	}
	for i := 0; i < len(found.values) && found.ids != nil; i++ {
		v := &found.values[i]
		n := found.ids.node(v.ID.Append(nil))
		v.ID = n.id
		if r.sides[0] != "" {
			v.Kind = r.kind(n.side)
		}
	}
	return found.values, found.names, nil
}

// list notes that the nodes have an attribute, and returns the settings that ask for it.
func (a *attributes) list(name string) (wanted []string) {
	if a == nil {
		return nil
	}
	for _, setting := range a.wanted {
		if strings.EqualFold(setting, name) {
			wanted = append(wanted, setting)
		}
	}
	if (len(a.names) < maxNames || wanted != nil) && !slices.Contains(a.names, name) {
		a.names = append(a.names, name)
	}
	return wanted
}

// add notes a value of the node with the given key.
func (a *attributes) add(key, name, text string, isString bool) {
	for _, setting := range a.list(name) {
		a.values = append(a.values, Value{ID: engine.TextID([]byte(key)), Attribute: setting, Text: text, IsString: isString})
	}
}
