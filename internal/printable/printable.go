// Package printable keeps users' text from giving orders to a terminal.
package printable

import (
	"fmt"
	"io"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// Text spells out what a terminal would act on, as in \u001b: control characters other than tabs and line
// feeds, and the marks that reverse the direction of text. JSON reads that spelling as the character itself,
// so a JSON document keeps its meaning. A byte that is not UTF-8 becomes the replacement character.
func Text(text string) string {
	var clean strings.Builder
	for _, r := range text {
		if r != '\t' && r != '\n' && unicode.In(r, unicode.Cc, unicode.Bidi_Control) {
			fmt.Fprintf(&clean, `\u%04x`, r)
		} else {
			clean.WriteRune(r)
		}
	}
	return clean.String()
}

// Writer returns one that passes all that is written through [Text].
func Writer(w io.Writer) io.Writer { return &writer{to: w} }

type writer struct {
	to   io.Writer
	mu   sync.Mutex
	held []byte // the start of a character that the last write ended in
}

func (w *writer) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	text := append(w.held, p...)
	whole := len(text)
	for i := max(0, len(text)-utf8.UTFMax+1); i < len(text); i++ {
		if !utf8.FullRune(text[i:]) {
			whole = i
			break
		}
	}
	w.held = text[whole:]
	if _, err := io.WriteString(w.to, Text(string(text[:whole]))); err != nil {
		return 0, err
	}
	return len(p), nil
}
