package table

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"maba/internal/fault"
)

// Stdin is the path that means standard input.
const Stdin = "-"

// ErrEncoding ends the error for text that is not UTF-8.
var ErrEncoding = errors.New("is not UTF-8; name the file's encoding, as in --encoding windows-1252 or --encoding utf-16le")

// OpenText returns the text of a file, which may be gzipped, as UTF-8. A byte-order mark
// beats the named encoding. Reads end as soon as ctx does, even on a silent pipe.
func OpenText(ctx context.Context, path, encodingName string) (io.ReadCloser, error) {
	named, err := Encoding(encodingName)
	if err != nil {
		return nil, err
	}
	out, in := io.Pipe()
	stop := context.AfterFunc(ctx, func() { in.CloseWithError(context.Cause(ctx)) })
	go func() {
		defer stop()
		err := fault.Safely(func() error { return copyText(in, path, named) })()
		if errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the file is cut short")
		}
		in.CloseWithError(err)
	}()
	return out, nil
}

// Encoding returns the encoding with that name. For none or UTF-8 it leaves the bytes
// as they are, so that a reader can refuse invalid ones, which a decoder would replace.
func Encoding(name string) (encoding.Encoding, error) {
	e, err := htmlindex.Get(cmp.Or(name, "utf-8"))
	switch {
	case err != nil || e == encoding.Replacement:
		return nil, fmt.Errorf("maba does not know the encoding %q; try windows-1252, iso-8859-15, shift_jis or utf-16le, or save the file as UTF-8", name)
	case e == unicode.UTF8:
		return encoding.Nop, nil
	}
	return e, nil
}

func copyText(to io.Writer, path string, named encoding.Encoding) error {
	f := os.Stdin
	if path != Stdin {
		var err error
		if f, err = os.Open(path); err != nil {
			return err
		}
		defer f.Close()
	}
	raw, err := unpack(f)
	if err != nil {
		return err
	}
	text := bufio.NewReader(transform.NewReader(raw, unicode.BOMOverride(named.NewDecoder())))
	// UTF-16 can pass for UTF-8 with a NUL between its letters.
	head, err := peek(text)
	if err != nil {
		return err
	}
	if at := bytes.IndexByte(head, 0); at >= 0 {
		return fmt.Errorf("byte %d is a NUL, so the text is damaged or %w", at+1, ErrEncoding)
	}
	// Each write waits for the reader, so they should be few.
	buffered := bufio.NewWriterSize(to, 256<<10)
	_, err = buffered.ReadFrom(text)
	return cmp.Or(buffered.Flush(), err)
}

// unpack undoes any gzip, and refuses the formats that are not text.
func unpack(file io.Reader) (io.Reader, error) {
	r := bufio.NewReaderSize(file, 256<<10)
	head, err := peek(r)
	if bytes.HasPrefix(head, []byte{0x1f, 0x8b}) {
		unpacked, zipErr := gzip.NewReader(r)
		if zipErr != nil {
			return nil, fmt.Errorf("unpacking gzip: %w", zipErr)
		}
		r = bufio.NewReaderSize(unpacked, 64<<10)
		head, err = peek(r)
	}
	if err != nil {
		return nil, err
	}
	return r, refuseBinaryFormats(head)
}

// peek returns the first bytes of r, and leaves them to be read.
func peek(r *bufio.Reader) ([]byte, error) {
	head, err := r.Peek(256)
	if errors.Is(err, io.EOF) {
		return head, nil
	}
	return head, err
}

// InFile returns err with the name of the file, unless it has that already. Nil stays nil.
func InFile(path string, err error) error {
	if err == nil || errors.As(err, new(*os.PathError)) {
		return err
	}
	if path == Stdin {
		path = "standard input"
	}
	return fmt.Errorf("%s: %w", path, err)
}
