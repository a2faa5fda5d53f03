package file

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"maba/connectors/internal/feed"
	"maba/internal/format/table"
)

// decimals reads weights with a decimal point or a decimal comma.
type decimals struct {
	mark byte
	// sure is false while the mark is only the usual one for the delimiter.
	sure bool
}

var errAmbiguousMark = errors.New("could mark decimals or thousands; set --decimal point or --decimal comma")

// grouped matches a whole number with its thousands marked.
var grouped = regexp.MustCompile(`^[1-9]\d{0,2}((,\d{3})+|(\.\d{3})+)$`)

// findDecimals takes the mark from the first weight that can be read in one way only.
func findDecimals(r *table.Reader, column int, given byte) decimals {
	if given != 0 {
		return decimals{given, true}
	}
	for _, cell := range r.SampleColumn(column) {
		if mark := plainMark(cell); mark != 0 {
			return decimals{mark, true}
		}
	}
	if r.Delimiter == ';' {
		return decimals{mark: ','}
	}
	return decimals{mark: '.'}
}

// plainMark returns the decimal mark of a number, or 0 if it has none or it could mark thousands.
func plainMark(number string) byte {
	if at := strings.LastIndexAny(number, ".,"); at >= 0 && !grouped.MatchString(number) {
		return number[at]
	}
	return 0
}

// spaced matches a number whose thousands are marked by a space of any width, or by an apostrophe.
var spaced = regexp.MustCompile(`^[1-9]\d{0,2}([\pZ'’]\d{3})+([.,]\d+)?$`)

func (d *decimals) parse(text []byte) (float64, error) {
	weight, err := d.parseMarked(text)
	if err != nil && spaced.Match(text) {
		return feed.ParseWeight(bytes.Map(func(r rune) rune {
			if r == '.' || r == ',' {
				return '.'
			} else if r < '0' || r > '9' {
				return -1
			}
			return r
		}, text))
	}
	return weight, err
}

func (d *decimals) parseMarked(text []byte) (float64, error) {
	other := '.' + ',' - d.mark
	if bytes.IndexByte(text, other) >= 0 {
		if !d.sure {
			*d = decimals{mark: plainMark(string(text)), sure: true}
			if d.mark == 0 {
				return 0, fmt.Errorf("in the weight %q, %q %w", text, other, errAmbiguousMark)
			}
			return d.parseMarked(text)
		}
		whole, _, _ := bytes.Cut(text, []byte{d.mark})
		if !grouped.Match(whole) {
			return 0, feed.BadRow("the weight %.40q is not a number with the decimal mark %q", text, d.mark)
		}
		text = append(bytes.ReplaceAll(whole, []byte{other}, nil), text[len(whole):]...)
	}
	if d.mark == ',' {
		text = bytes.Replace(text, []byte{','}, []byte{'.'}, 1)
	}
	return feed.ParseWeight(text)
}
