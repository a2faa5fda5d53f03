package feed

import (
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// withoutHTML returns the text that a browser would show. What only looks like a tag, as in vector<int>, stays.
func withoutHTML(text string) string {
	if !strings.ContainsAny(text, "<&") {
		return text
	}
	var plain strings.Builder
	hidden := false
	tokens := html.NewTokenizer(strings.NewReader(text))
	for {
		switch kind := tokens.Next(); kind {
		case html.ErrorToken: // the end, perhaps inside what seemed to be a tag
			plain.Write(tokens.Raw())
			return plain.String()
		case html.TextToken:
			if !hidden {
				plain.Write(tokens.Text())
			}
		case html.StartTagToken, html.EndTagToken, html.SelfClosingTagToken:
			raw := string(tokens.Raw())
			name, _ := tokens.TagName()
			tag := atom.Lookup(name)
			hidden = kind == html.StartTagToken && (tag == atom.Script || tag == atom.Style)
			if tag == 0 {
				plain.WriteString(raw)
			} else {
				plain.WriteByte(' ')
			}
		default: // a comment or a doctype
		}
	}
}
