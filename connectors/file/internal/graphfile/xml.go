package graphfile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"maba/internal/format/table"
)

const (
	// maxTokenBytes bounds a tag or a run of text. Drawing tools embed whole images.
	maxTokenBytes = 16 << 20
	maxAttributes = 1000 // of a tag
	// maxEquals ends a tag of far too many attributes before the decoder has built them all.
	maxEquals = 200_000
)

var errAttributes = fmt.Errorf("a tag has more than the limit of %d attributes", maxAttributes)

// A limitedReader fails once more than a token's worth has been read.
type limitedReader struct {
	io.Reader
	used, equals int
}

func (b *limitedReader) Read(p []byte) (int, error) {
	if b.used > maxTokenBytes {
		return 0, fmt.Errorf("a tag or a text is longer than the limit of %d bytes", maxTokenBytes)
	} else if b.equals > maxEquals {
		return 0, fmt.Errorf("%w, or a text has more than %d equals signs", errAttributes, maxEquals)
	}
	n, err := b.Reader.Read(p)
	b.used += n
	b.equals += bytes.Count(p[:n], []byte("="))
	return n, err
}

// decode follows the encoding that the file declares, unless the text is UTF-8 by now.
func (g *graphML) decode(name string, text io.Reader) (io.Reader, error) {
	if g.Decoded || strings.HasPrefix(strings.ToLower(name), "utf") {
		return text, nil
	}
	e, err := table.Encoding(name)
	if err != nil {
		return nil, err
	}
	return e.NewDecoder().Reader(text), nil
}

func (g *graphML) line() int {
	line, _ := g.decoder.InputPos()
	return line
}

func (g *graphML) errorf(format string, args ...any) error { return errorAt(g.line(), format, args...) }

// children reads to the end of the open element. visit must read each child to
// its end; if it is nil, they are passed over. The element's own text is added to text.
func (g *graphML) children(visit func(xml.StartElement) error, text *[]byte) error {
	for {
		g.source.used, g.source.equals = 0, 0
		token, err := g.decoder.Token()
		switch syntax, isSyntax := errors.AsType[*xml.SyntaxError](err); {
		case isSyntax && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
			return g.errorf("the GraphML file is cut short")
		case isSyntax && syntax.Msg == "invalid UTF-8":
			return g.errorf("the text %w", table.ErrEncoding)
		case isSyntax:
			return g.errorf("the XML is not well formed: %.200s", syntax.Msg)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return g.errorf("%w", err)
		}
		switch t := token.(type) {
		case xml.EndElement:
			g.depth--
			return nil
		case xml.CharData:
			if text != nil {
				*text = append(*text, t...)
				if len(*text) > maxTokenBytes {
					return g.errorf("a text is longer than the limit of %d bytes", maxTokenBytes)
				}
			}
		case xml.StartElement:
			g.depth++
			switch {
			case g.depth > maxDepth:
				return g.errorf("elements are nested deeper than the limit of %d", maxDepth)
			case len(t.Attr) > maxAttributes:
				return g.errorf("%w", errAttributes)
			case visit == nil:
				err = g.skip()
			default:
				err = visit(t)
			}
			if err != nil {
				return err
			}
		}
	}
}

func (g *graphML) skip() error { return g.children(nil, nil) }

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name && a.Name.Space == "" {
			return a.Value
		}
	}
	return ""
}
