package labelfile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"unicode/utf8"

	"maba/internal/format/table"
)

type object map[string]json.RawMessage

// plain returns the text of a string, nothing for null, and any other value as it is written.
func plain(value json.RawMessage) []byte {
	var s string
	if len(value) > 0 && (value[0] == '"' || value[0] == 'n') && json.Unmarshal(value, &s) == nil {
		return []byte(s)
	}
	return value
}

var errNoKeys = errors.New(`the first line lacks the keys "node" and "community"`)

// readJSON reads an object on each line, or one object from nodes to their labels. head is the start of text.
func (r *reader) readJSON(text io.Reader, head []byte) error {
	var sample []object
	for line := range bytes.Lines(head) {
		var o object
		if json.Unmarshal(line, &o) == nil {
			sample = append(sample, o)
		}
	}
	if len(sample) == 0 {
		return r.readMapping(text)
	}
	keys := slices.Sorted(maps.Keys(sample[0]))
	if len(sample) == 1 && !byName(keys).complete() && sample[0]["levels"] == nil {
		return r.readMapping(text)
	}
	c, err := r.findColumns(keys, func(column int) (values []string) {
		for _, o := range sample {
			values = append(values, string(plain(o[keys[column]])))
		}
		return values
	})
	if r.groups == nil && sample[0]["node"] != nil && sample[0]["levels"] != nil && byName(keys).community < 0 {
		kind := c.kind
		c, err = byName(keys), nil
		c.kind = kind
		r.Warnings = nil
	}
	if errors.Is(err, errNoColumns) {
		return errNoKeys
	} else if err != nil {
		return err
	}
	return r.readLines(text, keys, c)
}

func (r *reader) readLines(text io.Reader, keys []string, c columns) error {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, table.MaxLineBytes)
	o, line, picks := object{}, 1, c.picks()
	var cells [][]byte
	for ; lines.Scan(); line++ {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		if !utf8.Valid(lines.Bytes()) { // which the decoder would turn into other ids
			return fmt.Errorf("line %d is not UTF-8; save the file as UTF-8", line)
		}
		clear(o)
		var levels []json.RawMessage
		err := json.Unmarshal(lines.Bytes(), &o)
		if err == nil && o["levels"] != nil {
			err = json.Unmarshal(o["levels"], &levels)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		} else if o[keys[c.node]] == nil {
			return fmt.Errorf("line %d has no %q", line, keys[c.node])
		}
		cells = cells[:0]
		for _, at := range picks {
			cells = append(cells, nil)
			if at >= 0 {
				cells[len(cells)-1] = plain(o[keys[at]])
			}
		}
		cells[stateCell] = plain(o[stateName]) // any line may have these two
		cells[givenNameCell] = plain(o[givenName])
		for _, level := range levels {
			cells = append(cells, plain(level))
		}
		if err := r.take(cells); err != nil {
			return err
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than the limit of %d bytes", line, table.MaxLineBytes)
	} else if err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	return nil
}

// An entryReader fails where the JSON decoder would go on buffering one entry without end.
type entryReader struct {
	io.Reader
	read, entryStart int64
}

func (r *entryReader) Read(p []byte) (int, error) {
	if r.read-r.entryStart > table.MaxLineBytes {
		return 0, fmt.Errorf("a node with its label is longer than the limit of %d bytes", table.MaxLineBytes)
	}
	n, err := r.Reader.Read(p)
	r.read += int64(n)
	return n, err
}

// readMapping reads {"ann": 0, "bob": 1}, as Python saves a partition.
func (r *reader) readMapping(text io.Reader) error {
	if r.groups != nil {
		return ErrNoGroups
	}
	source := &entryReader{Reader: text}
	d := json.NewDecoder(source)
	_, err := d.Token()
	for err == nil && d.More() {
		source.entryStart = d.InputOffset()
		var key json.Token
		var label json.RawMessage
		if key, err = d.Token(); err == nil {
			err = d.Decode(&label)
		}
		if err == nil && (label[0] == '{' || label[0] == '[') {
			err = fmt.Errorf(`%.40q has no plain label; write {"node": ..., "community": ...} on each line`, key)
		} else if err == nil {
			r.add([][]byte{nodeCell: fmt.Append(nil, key), communityCell: plain(label)})
		}
	}
	if err == nil {
		_, err = d.Token()
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("the file is cut short")
	} else if err == nil && d.More() {
		err = errNoKeys
	}
	if err != nil {
		return fmt.Errorf("byte %d: %w", d.InputOffset(), err)
	}
	return nil
}
