package table

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// rowsOf saves text in one encoding, and reads it with the name of another, or of none.
func rowsOf(t *testing.T, text string, saved encoding.Encoding, named string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "edges.csv")
	data, err := saved.NewEncoder().Bytes([]byte(text))
	if err := errors.Join(err, os.WriteFile(path, data, 0o644)); err != nil {
		t.Fatal(err)
	}
	file, err := OpenText(t.Context(), path, named)
	if err != nil {
		return "", err
	}
	defer file.Close()
	r, err := NewReader(file, Options{})
	if err != nil {
		return "", err
	}
	var all []string
	for {
		cells, err := r.Next()
		if errors.Is(err, io.EOF) {
			return strings.Join(all, " "), nil
		} else if err != nil {
			return "", err
		}
		for _, cell := range cells {
			all = append(all, string(cell))
		}
	}
}

var (
	littleUnmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	bigUnmarked    = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

func TestAMarkOrANameGivesTheEncoding(t *testing.T) {
	for _, c := range []struct {
		saved encoding.Encoding
		named string
	}{
		{unicode.UTF8, ""}, {unicode.UTF8, "UTF8"}, {unicode.UTF8BOM, ""}, {unicode.UTF8BOM, "latin1"},
		{unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), ""}, {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "windows-1252"},
		{littleUnmarked, "utf-16le"}, {bigUnmarked, "utf-16be"}, {charmap.ISO8859_1, "latin1"},
	} {
		if got, err := rowsOf(t, "a,b\nZoë,c\n", c.saved, c.named); got != "a b Zoë c" {
			t.Errorf("%v as %q: %q, %v", c.saved, c.named, got, err)
		}
	}
}

func TestAnyOtherEncodingIsRefused(t *testing.T) {
	for _, c := range []struct {
		text  string
		saved encoding.Encoding
		named string
	}{
		{"1,2\n2,3\n", littleUnmarked, ""}, {"1,2\n2,3\n", bigUnmarked, ""}, {"1,2\n2,3\n", littleUnmarked, "latin1"},
		{"上,下\n", littleUnmarked, ""}, {"1,2\n", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), ""},
		{"Zoë,c\n", charmap.ISO8859_1, ""}, {"Zoë,c\n", charmap.ISO8859_1, "utf-8"},
		{strings.Repeat("a,b\n", 100_000) + "Zoë,c\n", charmap.ISO8859_1, ""},
	} {
		if _, err := rowsOf(t, c.text, c.saved, c.named); !errors.Is(err, ErrEncoding) || !strings.Contains(err.Error(), "--encoding") {
			t.Errorf("%.20q in %v as %q: %v", c.text, c.saved, c.named, err)
		}
	}
}
