package pg

import (
	"regexp"
	"strings"
)

// A Token is a word, a quoted name, a string or a single sign of some SQL.
type Token struct {
	Text string
	End  int // the offset of the byte after it
}

// lexeme matches one token or line comment, or the start of a block comment or a dollar-quoted string.
var lexeme = regexp.MustCompile(`(?s)--[^\r\n]*|/\*|[eE]'(?:\\.|''|[^'\\])*'|'[^']*'|(?:"[^"]*")+` +
	`|\$(?:[A-Za-z_[:^ascii:]][\w[:^ascii:]]*)?\$|[\w[:^ascii:]][\w$[:^ascii:]]*|\S`)

// Tokens splits SQL as Postgres does, and leaves out spaces and comments.
func Tokens(sql string) (tokens []Token) {
	for end := 0; ; {
		at := lexeme.FindStringIndex(sql[end:])
		if at == nil {
			return tokens
		}
		start := end + at[0]
		end += at[1]
		switch text := sql[start:end]; {
		case strings.HasPrefix(text, "--"):
			continue
		case text == "/*":
			length, closed := commentLength(sql[end:])
			end += length
			if closed {
				continue
			}
		case len(text) > 1 && text[0] == '$':
			_, rest, _ := strings.Cut(sql[end:], text)
			end = len(sql) - len(rest)
		}
		tokens = append(tokens, Token{sql[start:end], end})
	}
}

// commentLength measures the rest of a block comment, in which others may nest.
func commentLength(sql string) (length int, closed bool) {
	for depth := 1; depth > 0; {
		switch rest := sql[length:]; {
		case rest == "":
			return length, false
		case strings.HasPrefix(rest, "/*"):
			depth++
			length += 2
		case strings.HasPrefix(rest, "*/"):
			depth--
			length += 2
		default:
			length++
		}
	}
	return length, true
}

// Name returns the name that the token spells: without its quotes, or else with A to Z in lower case.
func (t Token) Name() string {
	if len(t.Text) > 1 && t.Text[0] == '"' {
		return strings.ReplaceAll(t.Text[1:len(t.Text)-1], `""`, `"`)
	}
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			r += 'a' - 'A'
		}
		return r
	}, t.Text)
}

// TrimStatement removes the semicolons and comments that follow a statement.
func TrimStatement(sql string) string {
	end := 0
	for _, token := range Tokens(sql) {
		if token.Text != ";" {
			end = token.End
		}
	}
	return sql[:end]
}
