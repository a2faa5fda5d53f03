package file

import (
	"bytes"
	"regexp"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/format/table"
)

var numpyNumber = regexp.MustCompile(`^(?:np|numpy)\.\w+\((.*)\)$`)

// dictionaryValue returns what a Python dictionary such as {'weight': 3, 'tags': ['a']} holds under a key, or nil.
func dictionaryValue(text []byte, key string) (value []byte, err error) {
	var quote byte
	depth, start := 0, 1
	for i := 0; i < len(text) && text[0] == '{'; i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '\'' || c == '"':
			quote = c
		case c == '{' || c == '[' || c == '(':
			depth++
		case depth == 1 && (c == ',' || c == '}'):
			if name, rest, _ := bytes.Cut(text[start:i], []byte(":")); bytes.EqualFold(bytes.Trim(name, ` '"`), []byte(key)) {
				value = bytes.Trim(rest, ` '"`)
				if m := numpyNumber.FindSubmatch(value); m != nil {
					value = m[1]
				}
			}
			start = i + 1
			if c == '}' && start == len(text) {
				return value, nil
			}
		case c == '}' || c == ']' || c == ')':
			depth--
		}
	}
	return nil, feed.BadRow("%.40q is no whole dictionary", text)
}

// These match the key of an entry, and then its value in one of the other groups.
var (
	numberEntry = regexp.MustCompile(`'([^']+)':\s*(?:(?:np|numpy)\.\w+\()?(-?[\d.]+(?:e[-+]?\d+)?)`)
	anyEntry    = regexp.MustCompile(`'([^']+)':\s*(?:'([^']*)'|([^,}]*))`)
)

// entriesIn returns the values of the matching entries in the dictionaries of some rows, by their keys.
func entriesIn(rows []table.Row, entry *regexp.Regexp) map[string][]string {
	entries := map[string][]string{}
	for _, row := range rows {
		for _, match := range entry.FindAllStringSubmatch(strings.Join(row.Cells, " "), -1) {
			entries[match[1]] = append(entries[match[1]], strings.Join(match[2:], ""))
		}
	}
	return entries
}
