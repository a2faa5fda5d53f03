package postgres

import (
	"cmp"
	"strings"
)

// nameColumns are those of storedNames. The trigger keep_name sets generated_name when a person first changes either of the others.
const nameColumns = "name, given_name, generated_name"

// storedNames are those of one community.
type storedNames struct {
	name, given, original string
	touched               bool // by a person
}

func isBlank(name string) bool { return strings.TrimSpace(name) == "" }

// isEdited reports whether a person has written another name over the one that it showed.
func (n storedNames) isEdited() bool {
	return n.touched && !isBlank(n.name) && n.name != cmp.Or(n.given, n.original)
}

// lasting returns the name that a person has given it in either way, if there is one.
func (n storedNames) lasting() string {
	if n.isEdited() {
		return n.name
	}
	return n.given
}

// generated returns the name that maba made.
func (n storedNames) generated() string {
	if n.touched {
		return n.original
	}
	return n.name
}
