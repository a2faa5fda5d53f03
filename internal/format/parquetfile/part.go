package parquetfile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// A part is one file.
type part struct {
	*parquet.File
	columns map[string]*parquet.Column // by name, which the library finds only by going through them all
	halves  map[string]bool            // the names of the columns that have floats of 16 bits
}

func (p *part) indexColumns() {
	p.columns = map[string]*parquet.Column{}
	for _, column := range slices.Backward(p.Root().Columns()) { // so that the first of a name counts
		p.columns[column.Name()] = column
	}
	p.halves = map[string]bool{}
	for _, element := range p.Metadata().Schema {
		if _, half := element.LogicalType.Value.(*format.Float16Type); half {
			p.halves[element.Name] = true
		}
	}
}

// guard runs a call into the library, which panics on some corrupt files.
func guard(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return call()
}

func openPart(r io.ReaderAt, size int64) (*part, error) {
	var head [4]byte
	var tail [8]byte
	n, _ := r.ReadAt(head[:], 0)
	_, _ = r.ReadAt(tail[:], max(size-8, 0))
	footerBytes := int64(binary.LittleEndian.Uint32(tail[:]))
	switch {
	case string(head[:]) == "PARE":
		return nil, errors.New("the Parquet file is encrypted; save it without encryption")
	case string(head[:n]) != magic[:n]:
		return nil, errors.New("it is not a Parquet file, and a folder is read as the parts of one Parquet table")
	case string(tail[4:]) != magic:
		return nil, fmt.Errorf("the Parquet file is cut short: it ends at byte %d with no footer", size)
	case footerBytes > min(maxFooterBytes, size-12):
		return nil, fmt.Errorf("the Parquet footer is corrupt, or longer than the limit of %d bytes", maxFooterBytes)
	}
	p := new(part)
	err := guard(func() (err error) {
		if err := checkMemory(copies * footerBytes); err != nil {
			return err
		}
		footer := make([]byte, footerBytes)
		if _, err := r.ReadAt(footer, size-8-footerBytes); err != nil {
			return err
		}
		footer = withValues(footer)
		if err := checkFooter(footer); err != nil {
			return err
		}
		if p.File, err = openWith(io.NewSectionReader(r, 0, size-8-footerBytes), footer); err != nil {
			return err
		}
		p.indexColumns()
		var rows int64
		for _, group := range p.RowGroups() {
			rows += max(group.NumRows(), 0)
		}
		if rows != p.NumRows() && p.NumRows() != 0 { // which some writers leave at 0
			return fmt.Errorf("it counts %d rows, and its row groups %d", p.NumRows(), rows)
		}
		return nil
	})
	if errors.Is(err, errMemory) {
		return nil, fmt.Errorf("the Parquet footer %w; save the file with fewer columns or row groups", err)
	} else if err != nil {
		return nil, fmt.Errorf("the Parquet footer at byte %d is corrupt: %w", size-8-footerBytes, err)
	}
	return p, nil
}

// A joined file is a body, and then an end that is in memory.
type joined struct {
	body *io.SectionReader
	end  *bytes.Reader
}

func (j joined) ReadAt(buf []byte, at int64) (n int, err error) {
	if n, err = j.body.ReadAt(buf, at); n == len(buf) || !errors.Is(err, io.EOF) {
		return n, err
	}
	more, err := j.end.ReadAt(buf[n:], max(at-j.body.Size(), 0))
	return n + more, err
}

// openWith opens the pages of a file under the given footer.
func openWith(body *io.SectionReader, footer []byte) (*parquet.File, error) {
	end := append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), magic...)
	return parquet.OpenFile(joined{body, bytes.NewReader(end)}, body.Size()+int64(len(end)),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(64<<10))
}

// scan visits the rows, and counts them in row.
func (p *part) scan(ctx context.Context, cursors []*cursor, row *int64, visit func([][]byte) error) error {
	cells := make([][]byte, len(cursors))
	defer func() {
		for _, c := range cursors {
			c.close()
		}
	}()
	corrupt := func(c *cursor, err error) error {
		return fmt.Errorf("the Parquet column %q is corrupt at row %d: %w", c.column.Path()[0], *row+1, err)
	}
	for at, group := range p.RowGroups() {
		if group.NumRows() == 0 {
			continue
		}
		var need int64 // for a page of each column
		for _, c := range cursors {
			if c.column == nil {
				continue
			}
			err := guard(func() error { return p.startGroup(c, at, &need) })
			if errors.Is(err, errMemory) {
				return fmt.Errorf("a page of the Parquet column %q %w; save the file with smaller pages", c.column.Path()[0], err)
			} else if err != nil {
				return corrupt(c, err)
			}
		}
		for range group.NumRows() {
			if *row%4096 == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			for i, c := range cursors {
				var err error
				if cells[i], err = c.next(); err != nil {
					return corrupt(c, err)
				}
			}
			*row++
			if err := visit(cells); err != nil {
				return visitError{err}
			}
		}
	}
	return nil
}

// pageHeader reads more and more, since a header does not say how long it is.
func (p *part) pageHeader(start, end int64) (h format.PageHeader, length int, err error) {
	for size := int64(1024); ; size *= 4 {
		data := make([]byte, min(size, end-start))
		if _, err := p.ReadAt(data, start); err != nil {
			return h, 0, err
		}
		length, err = decode(data, &h)
		if !errors.Is(err, errThrift) || size >= end-start {
			return h, length, err
		} else if size >= maxHeaderBytes {
			return h, 0, fmt.Errorf("its header is damaged, or longer than the limit of %d bytes", maxHeaderBytes)
		}
	}
}

// startGroup points c at a row group, once the headers of its pages have been found sound.
// It adds to need the memory that its largest page takes, beside its dictionary.
func (p *part) startGroup(c *cursor, at int, need *int64) error {
	group := p.Metadata().RowGroups[at]
	chunk := group.Columns[c.column.Index()].MetaData
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	var values, largest int64
	var unpacked []byte
	end := start + chunk.TotalCompressedSize
	if start < 0 || end < start || end > p.Size() {
		return errors.New("it lies outside the file")
	}
	for start < end {
		h, length, err := p.pageHeader(start, end)
		if err != nil {
			return fmt.Errorf("the page at byte %d: %w", start, err)
		}
		count := int64(h.DataPageHeader.V.NumValues) + int64(h.DataPageHeaderV2.V.NumValues)
		if uint32(h.CompressedPageSize) > maxPageBytes || uint32(h.UncompressedPageSize) > maxPageBytes ||
			uint64(count) > maxPageValues || uint32(h.DictionaryPageHeader.V.NumValues) > maxPageValues {
			return fmt.Errorf("the page at byte %d is past the limit of %d bytes or %d values", start, maxPageBytes, maxPageValues)
		}
		bytes := copies*int64(max(h.CompressedPageSize, h.UncompressedPageSize)) + valueBytes*(count+int64(h.DictionaryPageHeader.V.NumValues))
		if h.Type == format.DictionaryPage {
			*need += bytes
		} else {
			largest = max(largest, bytes)
		}
		if err := checkMemory(*need + largest + copies*int64(len(unpacked))); err != nil {
			return err
		}
		if chunk.Codec == format.Lz4 {
			if unpacked, err = p.appendUnpacked(unpacked, h, start+int64(length)); err != nil {
				return fmt.Errorf("the page at byte %d: %w", start, err)
			}
		}
		start += int64(length) + int64(h.CompressedPageSize)
		values += count
	}
	if start != end {
		return fmt.Errorf("its last page runs past byte %d", end)
	}
	if values < group.NumRows || values > group.NumRows && c.column.MaxRepetitionLevel() == 0 {
		return fmt.Errorf("it has %d values for %d rows", values, group.NumRows)
	}
	*need += largest + int64(len(unpacked))
	c.close()
	rows := p.RowGroups()[at]
	if chunk.Codec == format.Lz4 {
		var err error
		if rows, err = p.groupOf(unpacked, at, c.column.Index()); err != nil {
			return err
		}
	}
	c.pages = rows.ColumnChunks()[c.column.Index()].Pages()
	c.left = values
	return nil
}
