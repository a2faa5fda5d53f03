package feed

import (
	"strings"

	"golang.org/x/text/unicode/norm"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"

	"maba/connectors"
	"maba/engine"
)

// AddName gives a node its value for the description's Name.
func AddName(a *engine.Attributes, what connectors.Description, node int, value string) {
	if what.IsText {
		a.AddText(node, what.Name, norm.NFC.String(withoutHTML(value)))
	} else {
		a.SetName(node, value)
	}
}

// NameFlag returns the flag that the description's Name comes from, for messages.
func NameFlag(what connectors.Description) string {
	if what.IsText {
		return "--words"
	}
	return "--name"
}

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
