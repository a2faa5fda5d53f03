package parquetfile

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress/lz4"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	tg "maba/internal/testgraph"
)

// withFooter returns a file whose footer has been edited, first as a record and then as bytes.
func withFooter(data []byte, edit func(*format.FileMetaData), replacements ...string) []byte {
	metadata := tg.Must(parquet.OpenFile(bytes.NewReader(data), int64(len(data)))).Metadata()
	edit(metadata)
	footer := strings.NewReplacer(replacements...).Replace(string(tg.Must(thrift.Marshal(new(thrift.CompactProtocol), metadata))))
	body := data[:len(data)-8-int(binary.LittleEndian.Uint32(data[len(data)-8:]))]
	return slices.Concat(body, []byte(footer), binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte(magic))
}

// hadoopLZ4 writes the older codec in its frames.
type hadoopLZ4 struct{ lz4.Codec }

func (*hadoopLZ4) CompressionCodec() format.CompressionCodec { return format.Lz4 }

func (c *hadoopLZ4) Encode(_, plain []byte) ([]byte, error) {
	block, err := c.Codec.Encode(nil, plain)
	lengths := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(len(plain))), uint32(len(block)))
	return append(lengths, block...), err
}

func TestFilesOfOlderWriters(t *testing.T) {
	asOldLZ4 := func(m *format.FileMetaData) {
		for _, group := range m.RowGroups {
			for i := range group.Columns {
				group.Columns[i].MetaData.Codec = format.Lz4
			}
		}
	}
	for name, data := range map[string][]byte{
		"LZ4 in blocks":       withFooter(sample(parquet.Compression(&parquet.Lz4Raw), parquet.MaxRowsPerRowGroup(2)), asOldLZ4),
		"LZ4 in frames":       sample(parquet.Compression(new(hadoopLZ4)), parquet.DataPageVersion(1)),
		"no count of rows":    withFooter(sample(), func(m *format.FileMetaData) { m.NumRows = 0 }),
		"a key with no value": withFooter(sample(parquet.KeyValueMetadata("key", "gone")), func(*format.FileMetaData) {}, "\x18\x04gone", ""),
	} {
		if got, err := rowsOf(t.Context(), data); got != "[a 1 0.5][b 2 ][a 3 2]" {
			t.Errorf("%s: %s, %v", name, got, err)
		}
	}
}
