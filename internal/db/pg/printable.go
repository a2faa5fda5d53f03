package pg

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

var quotedName = regexp.MustCompile(`"(?:[^"]|"")*"`)

// Printable returns SQL that has only names in quotes, with each written so that it means the same after a terminal or
// a log has shown it, and stays a name inside a comment. Such a name has no line end, control code or run of spaces.
func Printable(sql string) string {
	return quotedName.ReplaceAllStringFunc(sql, func(name string) string {
		if !strings.Contains(name, "  ") && !strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
			return name
		}
		escaped := "U&"
		for _, r := range name {
			if unicode.IsPrint(r) && r != ' ' && r != '\\' {
				escaped += string(r)
			} else {
				escaped += fmt.Sprintf(`\+%06X`, r)
			}
		}
		return escaped
	})
}
