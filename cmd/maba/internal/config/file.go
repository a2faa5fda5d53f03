package config

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"maba/internal/format/table"
)

// The limits of a config file.
const (
	maxFileBytes     = 1 << 20
	maxExpandedBytes = 16 << 20 // with every alias written out
	maxJobs          = 10_000
	maxListItems     = 1000 // of one setting
)

// A document is a config file whose keys are known to be right. Its values are
// still nodes, so that a variable has to be set only for the jobs that are run.
// Viper does not read the file itself, since it would fold the case of job names and split them at dots.
type document struct {
	jobs   []entry
	worker *yaml.Node
	top    *yaml.Node // the keys of Output
}

type entry struct{ key, value *yaml.Node }

func readFile(ctx context.Context, path string) (*document, error) {
	text, err := table.OpenText(ctx, path, "")
	if err != nil {
		return nil, err
	}
	defer text.Close()
	data, err := io.ReadAll(io.LimitReader(text, maxFileBytes+1))
	if errors.Is(err, table.ErrEncoding) { // whose advice is for files of data
		return nil, errors.New("it is not UTF-8; save the file as UTF-8")
	} else if err != nil {
		return nil, err
	}
	return parseFile(data)
}

func parseFile(data []byte) (*document, error) {
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d bytes", maxFileBytes)
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("line %d is not UTF-8; save the file as UTF-8", i+1)
		}
	}
	var root yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err := decoder.Decode(&root); errors.Is(err, io.EOF) {
		return nil, errors.New("it is empty")
	} else if err != nil {
		return nil, fmt.Errorf("%w (indent with spaces, not tabs, and put a value with ${...} or ': ' in quotes)", err)
	}
	var second yaml.Node
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) && (err != nil || !isNull(second.Content[0])) {
		return nil, errors.New("it holds a second YAML document; remove the --- between them")
	}

	if expandedBytes(&root, map[*yaml.Node]int{}) > maxExpandedBytes {
		return nil, fmt.Errorf("with its aliases written out, it is larger than the limit of %d bytes; split it into several files", maxExpandedBytes)
	}

	top, err := entries(root.Content[0], 0)
	errs := []error{err}
	doc := &document{top: &yaml.Node{Kind: yaml.MappingNode}}
	for _, e := range top {
		var keyErr error
		switch key := e.key.Value; {
		case key == "jobs":
			doc.jobs, keyErr = entries(e.value, 0)
		case key == "worker":
			doc.worker = e.value
			_, keyErr = values(e.value, reflect.TypeFor[Worker](), keepVariables)
		case key == "json":
			doc.top.Content = append(doc.top.Content, e.key, e.value)
		case !strings.HasPrefix(key, "x-"): // a place for anchors, as in Compose files
			keyErr = unknownKey(e.key, []string{"jobs", "worker", "json"})
		}
		errs = append(errs, keyErr)
	}
	if len(doc.jobs) > maxJobs {
		return nil, fmt.Errorf("it has %d jobs, and the limit is %d; for a graph for each tenant, one job with `by` is enough", len(doc.jobs), maxJobs)
	}
	for _, job := range doc.jobs {
		if _, jobErr := values(job.value, reflect.TypeFor[Job](), keepVariables); jobErr != nil {
			errs = append(errs, fmt.Errorf("job %q: %w", job.key.Value, jobErr))
		}
	}
	return doc, errors.Join(errs...)
}

// expandedBytes returns about how long a node would be with its aliases written out, and notes that in known.
func expandedBytes(n *yaml.Node, known map[*yaml.Node]int) int {
	n = followed(n)
	if size, seen := known[n]; seen {
		return size
	}
	known[n] = 0 // for a node that holds itself, which is refused later
	size := len(n.Value) + len(": ")
	for _, child := range n.Content {
		size = min(size+expandedBytes(child, known), maxExpandedBytes+1)
	}
	known[n] = size
	return size
}

func isNull(n *yaml.Node) bool { return n == nil || n.ShortTag() == "!!null" }

func followed(n *yaml.Node) *yaml.Node {
	if n != nil && n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// entries returns the keys and values of a mapping, with those of any << merged in.
func entries(n *yaml.Node, depth int) (all []entry, err error) {
	n = followed(n)
	if isNull(n) {
		return nil, nil
	}
	if n.Kind != yaml.MappingNode {
		return nil, fmt.Errorf("line %d: expected keys and values here, as in `key: value`", n.Line)
	}
	seen := map[string]bool{}
	var merges []*yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], followed(pair[1])
		if seen[key.Value] {
			return nil, fmt.Errorf("line %d: the key %q is there twice", key.Line, key.Value)
		}
		seen[key.Value] = true
		switch {
		case key.ShortTag() != "!!merge":
			all = append(all, entry{key, value})
		case value.Kind == yaml.SequenceNode:
			merges = value.Content
		default:
			merges = []*yaml.Node{value}
		}
	}
	// The bounds stop a mapping that merges itself, and one that multiplies.
	if len(merges) > 0 && depth >= 3 || len(merges) > 4 {
		return nil, fmt.Errorf("line %d: << may merge four mappings, three deep", n.Line)
	}
	for _, merge := range merges {
		merged, err := entries(merge, depth+1)
		if err != nil {
			return nil, err
		}
		for _, e := range merged {
			if !seen[e.key.Value] {
				seen[e.key.Value] = true
				all = append(all, e)
			}
		}
	}
	return all, nil
}

// values returns the settings of t that a mapping holds, each as its text or a list of texts.
func values(n *yaml.Node, t reflect.Type, expand func(*yaml.Node) (string, error)) (map[string]any, error) {
	all, err := entries(n, 0)
	if err != nil {
		return nil, err
	}
	var keys []string
	fields := map[string]reflect.Type{}
	for field := range t.Fields() {
		if key := field.Tag.Get("key"); key != "" {
			keys = append(keys, key)
			fields[key] = field.Type
		}
	}
	result := map[string]any{}
	for _, e := range all {
		key := e.key.Value
		switch field := fields[key]; {
		case field == nil:
			err = unknownKey(e.key, keys)
		case isNull(e.value):
		case e.value.Kind == yaml.SequenceNode && len(e.value.Content) > maxListItems:
			err = fmt.Errorf("line %d: %s lists %d items, and the limit is %d", e.key.Line, key, len(e.value.Content), maxListItems)
		case field.Kind() == reflect.Struct && e.value.Kind == yaml.ScalarNode && key != "detect":
			var url string // `from: edges.csv` is short for `from: {url: edges.csv}`
			url, err = expand(e.value)
			result[key] = map[string]any{"url": url}
		case field.Kind() == reflect.Struct:
			result[key], err = values(e.value, field, expand)
		case field == reflect.TypeFor[[]EdgeSet]():
			result[key], err = mappings(e.value, field.Elem(), expand)
		case field.Kind() == reflect.Slice && e.value.Kind == yaml.SequenceNode:
			list := make([]string, len(e.value.Content))
			for i := 0; i < len(list) && err == nil; i++ {
				list[i], err = expand(followed(e.value.Content[i]))
			}
			result[key] = list
		default:
			result[key], err = expand(e.value)
		}
		if err != nil {
			return nil, err
		}
	}
	return result, nil
}

// mappings is values for a list of mappings.
func mappings(n *yaml.Node, t reflect.Type, expand func(*yaml.Node) (string, error)) ([]map[string]any, error) {
	if n.Kind != yaml.SequenceNode {
		return nil, fmt.Errorf("line %d: expected a list here, as in `- {table: follows}`", n.Line)
	}
	list := make([]map[string]any, len(n.Content))
	for i, item := range n.Content {
		var err error
		if list[i], err = values(item, t, expand); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func unknownKey(key *yaml.Node, known []string) error {
	// A key that looks like part of a URL is not shown, since it may be a password.
	if strings.ContainsAny(key.Value, "@:") {
		return fmt.Errorf("line %d: unknown key; put a space after each key's colon, and URLs in quotes", key.Line)
	}
	return fmt.Errorf("line %d: unknown key %q; the keys here are %s", key.Line, key.Value, strings.Join(known, ", "))
}
