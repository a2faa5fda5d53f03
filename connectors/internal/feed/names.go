package feed

import (
	"golang.org/x/text/unicode/norm"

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
