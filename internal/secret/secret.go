// Package secret keeps passwords out of text that people see.
package secret

import (
	"errors"
	"net/url"
	"regexp"
	"strings"
)

var (
	// The match runs to the last @, since a password that is not encoded may hold any character.
	inURL = regexp.MustCompile(`(:/{1,2}[^:/\s]*:)[^\n]*@`)
	// A well-formed URL that ends a clause of a message. No password runs on past it.
	endsClause = regexp.MustCompile(`://(?:[^\s/@]+@[\w.:,\[\]-]+|[\w.:\[\]-]+:\d{2,5})(?:[/?][^\s@]*)?["')]*[;:,] `)
	noScheme   = regexp.MustCompile(`(^|[\s"'=])([\w.-]+:)[^\s/][^\s]*@([\w.\[-][\w.:/\[\]-]*)`)
	// A person's address, as an id may be. Unlike a login, it has no port or database after its host.
	// It may be followed by others, as in a row.
	address   = regexp.MustCompile(`(?i)^[\s"'=]?(mailto|e?mail|smtp|sips?|xmpp|acct):\S+@[\w.-]+:?$`)
	inQuery   = regexp.MustCompile(`(?i)([?&]\w*(?:password|pwd)=)[^\s&]+`)
	inSetting = regexp.MustCompile(`(?i)((?:^|[^\w?&])\w*(?:password|pwd)\s*=\s*)(?:'(?:\\.|[^'])*'|(?:\\.|\S)+)`)
)

// Mask replaces the passwords of any URLs and connection strings in text.
func Mask(text string) string {
	text = inSetting.ReplaceAllString(text, "${1}xxxxx")
	text = inQuery.ReplaceAllString(text, "${1}xxxxx")
	var masked strings.Builder
	for text != "" {
		end := len(text)
		if at := endsClause.FindStringIndex(text); at != nil {
			end = at[1]
		}
		masked.WriteString(inURL.ReplaceAllString(text[:end], "${1}xxxxx@"))
		text = text[end:]
	}
	return noScheme.ReplaceAllStringFunc(masked.String(), func(login string) string {
		if address.MatchString(login) {
			return login
		}
		return noScheme.ReplaceAllString(login, "${1}${2}xxxxx@${3}")
	})
}

// ErrURL does not quote the URL, whose password could be anywhere in it.
var ErrURL = errors.New("the URL cannot be parsed; percent-encode special characters in its password, such as @ / ? # % and spaces")

// CheckURL refuses a URL in which part of a password would be taken for a host,
// path or option, and so turn up in a driver's messages.
func CheckURL(text string) error {
	_, rest, isURL := strings.Cut(text, "://")
	if !isURL {
		return nil
	}
	authority, tail := rest, ""
	if end := strings.IndexAny(rest, "/?#"); end >= 0 {
		authority, tail = rest[:end], rest[end:]
	}
	before, _, stray := strings.Cut(tail, "@")
	if inOption := strings.Contains(before, "?") && strings.Contains(before, "="); stray && !inOption {
		return ErrURL
	}
	if at := strings.LastIndexByte(authority, '@'); at >= 0 {
		if _, err := url.Parse("x://" + authority[:at] + "@host"); err != nil || strings.Count(authority, "@") > 1 {
			return ErrURL
		}
	}
	return nil
}

// Reason returns why a run ended unpublished, as text that any database can store.
func Reason(cause error) string {
	if cause == nil {
		return "the run ended without publishing"
	}
	return strings.ToValidUTF8(strings.ReplaceAll(Mask(cause.Error()), "\x00", ""), "?")
}
