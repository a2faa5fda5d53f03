package table

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"maba/internal/fault"
)

// Stdin is the path that means standard input.
const Stdin = "-"

// OpenText returns the UTF-8 text of a file, which may be gzipped and in any
// marked or named encoding. Reads end as soon as ctx does, even on a silent pipe.
func OpenText(ctx context.Context, path, encodingName string) (io.ReadCloser, error) {
	named, err := Encoding(encodingName)
	if err != nil {
		return nil, err
	}
	out, in := io.Pipe()
	stop := context.AfterFunc(ctx, func() { in.CloseWithError(context.Cause(ctx)) })
	go func() {
		defer stop()
		in.CloseWithError(fault.Safely(func() error { return copyText(in, path, named) })())
	}()
	return out, nil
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
	text, err := decode(f, named)
	if err == nil {
		// Hiding WriteTo makes the copy use this large buffer.
		_, err = io.CopyBuffer(to, struct{ io.Reader }{text}, make([]byte, 256<<10))
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short")
	}
	return err
}

// Encoding returns the encoding with that name, or nil for none or UTF-8.
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" || strings.EqualFold(strings.ReplaceAll(name, "-", ""), "utf8") {
		return nil, nil
	}
	e, err := htmlindex.Get(name)
	if err != nil {
		e, err = ianaindex.IANA.Encoding(name)
	}
	if err != nil || e == nil {
		return nil, fmt.Errorf("there is no encoding %q; try windows-1252, iso-8859-15, shift_jis or utf-16le", name)
	}
	return e, nil
}

var binaryFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a ZIP archive or an Excel workbook"}, {"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"BZh91AY", "compressed with bzip2"}, {"\x28\xb5\x2f\xfd", "compressed with zstd"}, {"\xfd7zXZ", "compressed with xz"},
	{"SQLite format 3", "an SQLite database"}, {"ARROW1\x00", "an Arrow (Feather) file"}, {"FEA1\x00", "a Feather file"},
	{"\xff\xff\xff\xff", "an Arrow stream"}, {"\x93NUMPY", "a NumPy array"}, {"\x89HDF", "an HDF5 file"}, {"Obj\x01", "an Avro file"},
	{"ORC\x0a", "an ORC file"}, {"\x80\x04\x95", "a Python pickle"}, {"\x80\x05\x95", "a Python pickle"},
}

// decode unpacks raw and turns it into UTF-8. A byte-order mark beats the named encoding.
func decode(raw io.Reader, named encoding.Encoding) (io.Reader, error) {
	r := bufio.NewReaderSize(raw, 64<<10)
	head, err := r.Peek(64)
	if bytes.HasPrefix(head, []byte{0x1f, 0x8b}) {
		unpacked, zipErr := gzip.NewReader(r)
		if zipErr != nil {
			return nil, fmt.Errorf("unpacking gzip: %w", zipErr)
		}
		r = bufio.NewReaderSize(unpacked, 64<<10)
		head, err = r.Peek(64)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	if starts("PAR1\x15") {
		return nil, errors.New("this is a Parquet file, which cannot be read from a pipe or through gzip; name the file itself")
	}
	for _, format := range binaryFormats {
		if starts(format.magic) {
			return nil, fmt.Errorf("this is %s; save it as CSV, plain or with gzip", format.name)
		}
	}
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts(byteOrderMark):
		named = nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		named = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), named == nil && zeros[0] == 0 && 4*zeros[1] > len(head):
		named = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case named == nil && zeros[1] == 0 && 4*zeros[0] > len(head):
		named = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if named != nil {
		return transform.NewReader(r, named.NewDecoder()), nil
	}
	if starts(byteOrderMark) {
		_, _ = r.Discard(len(byteOrderMark))
	}
	return r, nil
}

const byteOrderMark = "\xef\xbb\xbf"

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
