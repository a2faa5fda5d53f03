package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// The library lacks the older of Parquet's two LZ4 codecs, and takes no other.
// So a column of one row group is unpacked here, and handed to it as a file in memory.

// appendUnpacked appends a page, whose data starts at the given byte, with no compression.
func (p *part) appendUnpacked(pages []byte, h format.PageHeader, start int64) ([]byte, error) {
	data := make([]byte, h.CompressedPageSize)
	if _, err := p.ReadAt(data, start); err != nil {
		return nil, err
	} else if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(data) {
		return nil, errors.New("its checksum is wrong")
	}
	if v2 := h.DataPageHeaderV2; !v2.Valid || !v2.V.IsCompressed.Valid || v2.V.IsCompressed.V {
		plain := make([]byte, h.UncompressedPageSize)
		levels := copy(plain, data[:v2.V.DefinitionLevelsByteLength+v2.V.RepetitionLevelsByteLength]) // which are never compressed
		if !unpackFrames(data[levels:], plain[levels:]) && !unpackBlock(data[levels:], plain[levels:]) {
			return nil, errors.New("it is no LZ4 data")
		}
		data = plain
	}
	h.CompressedPageSize = int32(len(data))
	h.CRC = 0
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &h)
	return append(append(pages, header...), data...), err
}

func unpackBlock(packed, plain []byte) bool {
	n, err := lz4.UncompressBlock(packed, plain)
	return err == nil && n == len(plain)
}

// unpackFrames reads Hadoop's frames, each of which is its length and then blocks that start with theirs.
func unpackFrames(packed, plain []byte) bool {
	for len(packed) >= 4 {
		size := int(binary.BigEndian.Uint32(packed))
		for packed = packed[4:]; size > 0; {
			if len(packed) < 4 || int(binary.BigEndian.Uint32(packed)) > len(packed)-4 {
				return false
			}
			block := packed[4:][:binary.BigEndian.Uint32(packed)]
			n, err := lz4.UncompressBlock(block, plain)
			if err != nil || n == 0 {
				return false
			}
			packed = packed[4+len(block):]
			plain = plain[n:]
			size -= n
		}
	}
	return len(packed) == 0 && len(plain) == 0
}

// groupOf returns a row group like one of the file's, in which one column has the given pages.
func (p *part) groupOf(pages []byte, at, column int) (parquet.RowGroup, error) {
	metadata, group := *p.Metadata(), p.Metadata().RowGroups[at]
	group.Columns = slices.Clone(group.Columns)
	chunk := &group.Columns[column].MetaData
	chunk.Codec, chunk.TotalCompressedSize = format.Uncompressed, int64(len(pages))
	chunk.DataPageOffset, chunk.DictionaryPageOffset = int64(len(magic)), 0
	group.Ordinal = 0
	metadata.RowGroups, metadata.NumRows = []format.RowGroup{group}, group.NumRows
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &metadata)
	if err != nil {
		return nil, err
	}
	body := append([]byte(magic), pages...)
	file, err := openWith(io.NewSectionReader(bytes.NewReader(body), 0, int64(len(body))), footer)
	if err != nil {
		return nil, err
	}
	return file.RowGroups()[0], nil
}
