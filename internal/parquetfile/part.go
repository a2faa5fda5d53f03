package parquetfile

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// The limits keep a corrupt size from taking the machine's memory.
const (
	maxFooterBytes = 64 << 20
	maxPageBytes   = 256 << 20
	maxPageValues  = 64 << 20
)

// A part is one file.
type part struct{ *parquet.File }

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
	switch {
	case string(head[:]) == "PARE":
		return nil, errors.New("the Parquet file is encrypted; save it without encryption")
	case string(head[:n]) != magic[:n]:
		return nil, errors.New("it is not a Parquet file, and a folder is read as the parts of one Parquet table")
	case string(tail[4:]) != magic:
		return nil, fmt.Errorf("the Parquet file is cut short: it ends at byte %d with no footer", size)
	case binary.LittleEndian.Uint32(tail[:]) > maxFooterBytes:
		return nil, fmt.Errorf("the Parquet footer is corrupt, or longer than the limit of %d bytes", maxFooterBytes)
	}
	p := new(part)
	err := guard(func() (err error) {
		if p.File, err = parquet.OpenFile(r, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(64<<10)); err != nil {
			return err
		}
		var rows int64
		for _, group := range p.RowGroups() {
			rows += max(group.NumRows(), 0)
		}
		if rows != p.NumRows() {
			return fmt.Errorf("it counts %d rows, and its row groups %d", p.NumRows(), rows)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("the Parquet footer is corrupt: %w", err)
	}
	return p, nil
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
		return fmt.Errorf("the Parquet column %q is corrupt at row %d: %w", c.column.Name(), *row+1, err)
	}
	for at, group := range p.RowGroups() {
		if group.NumRows() == 0 {
			continue
		}
		for _, c := range cursors {
			if c.column == nil {
				continue
			}
			if err := guard(func() error { return p.startGroup(c, at) }); err != nil {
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

// startGroup points c at a row group, once the headers of its pages have been found sound.
func (p *part) startGroup(c *cursor, at int) error {
	group := p.Metadata().RowGroups[at]
	chunk := group.Columns[c.column.Index()].MetaData
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	var values int64
	buffer := bufio.NewReaderSize(nil, 512)
	for end := start + chunk.TotalCompressedSize; start < end; {
		section := io.NewSectionReader(p.File, start, min(end-start, 1<<20))
		buffer.Reset(section)
		var h format.PageHeader
		if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffer)).Decode(&h); err != nil {
			return fmt.Errorf("the page at byte %d: %w", start, err)
		}
		count := int64(h.DataPageHeader.V.NumValues) + int64(h.DataPageHeaderV2.V.NumValues)
		if uint32(h.CompressedPageSize) > maxPageBytes || uint32(h.UncompressedPageSize) > maxPageBytes ||
			uint64(count) > maxPageValues || uint32(h.DictionaryPageHeader.V.NumValues) > maxPageValues {
			return fmt.Errorf("the page at byte %d is past the limit of %d bytes or %d values", start, maxPageBytes, maxPageValues)
		}
		read, _ := section.Seek(0, io.SeekCurrent)
		start, values = start+read-int64(buffer.Buffered())+int64(h.CompressedPageSize), values+count
	}
	if values != group.NumRows {
		return fmt.Errorf("it has %d values for %d rows", values, group.NumRows)
	}
	c.close()
	c.pages = p.RowGroups()[at].ColumnChunks()[c.column.Index()].Pages()
	return nil
}
