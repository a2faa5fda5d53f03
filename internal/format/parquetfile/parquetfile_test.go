package parquetfile

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	tg "maba/internal/testgraph"
)

type edge struct {
	Source string   `parquet:"source,dict"`
	Target int32    `parquet:"target"`
	Weight *float64 `parquet:"weight"`
	Tags   []string `parquet:"tags,list"`
}

func sample(options ...parquet.WriterOption) []byte {
	var file bytes.Buffer
	if err := parquet.Write(&file, []edge{{"a", 1, new(0.5), nil}, {"b", 2, nil, []string{"x", "y"}}, {"a", 3, new(2.0), nil}}, options...); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func rowsOf(ctx context.Context, data []byte) (rows string, err error) {
	p, err := openPart(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return "", err
	}
	cursors := make([]*cursor, 3)
	for i, name := range []string{"source", "target", "weight"} {
		if cursors[i], err = p.cursor(name, nil, role(min(i, 1))); err != nil {
			return "", err
		}
	}
	err = p.scan(ctx, cursors, new(int64), func(cells [][]byte) error {
		if rows += fmt.Sprintf("%s", cells); len(rows) > 1000 {
			return context.Canceled
		}
		return nil
	})
	return rows, err
}

func TestDamageIsRefusedOrHarmless(t *testing.T) {
	const want = "[a 1 0.5][b 2 ][a 3 2]"
	data := sample(parquet.MaxRowsPerRowGroup(2), parquet.Compression(&parquet.Snappy))
	if got, err := rowsOf(t.Context(), data); got != want {
		t.Fatal(got, err)
	}
	for at := range data {
		if _, err := rowsOf(t.Context(), data[:at]); err == nil || !strings.Contains(err.Error(), fmt.Sprint("cut short: it ends at byte ", at)) {
			t.Errorf("cut at %d: %v", at, err)
		}
		damaged := bytes.Clone(data)
		damaged[at] ^= 0xff
		if got, err := rowsOf(t.Context(), damaged); err == nil && got != want {
			t.Errorf("damage at %d gives %s", at, got)
		}
	}
	huge := "PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x09\x00\x00\x00PAR1" // a schema of 2^31 columns
	if _, err := rowsOf(t.Context(), []byte(huge)); err == nil || !strings.Contains(err.Error(), "impossible") {
		t.Error(err)
	}
}

func TestAFolderIsItsParts(t *testing.T) {
	for extra, want := range map[string]string{
		"_SUCCESS": "[a 1][b 1][a 1][a x y][b x y][a x y]", ".part.crc": "[a 1][b 1][a 1][a x y][b x y][a x y]",
		"_temporary/0": "still writing", "_delta_log/0.json": "Delta Lake", "notes.txt": "notes.txt: it is not a Parquet file",
	} {
		folder := t.TempDir()
		for name, data := range map[string][]byte{"day=1/part-0": sample(), "day=x%20y/part-0.parquet": sample(), extra: []byte("text")} {
			path := filepath.Join(folder, name)
			_ = os.MkdirAll(filepath.Dir(path), 0o755)
			tg.Must(0, os.WriteFile(path, data, 0o644))
		}
		got := ""
		parts, err := Open(folder)
		if err == nil {
			err = parts.Scan(t.Context(), []int{0, 4}, func(cells [][]byte) error { got += fmt.Sprintf("%s", cells); return nil })
		}
		if err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("with %s: %s, %v", extra, got, err)
		}
	}
}

func FuzzParquet(f *testing.F) {
	f.Add(sample())
	f.Add(sample(parquet.DataPageVersion(1), parquet.Compression(&parquet.Snappy)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if rows, err := rowsOf(t.Context(), data); err == nil && !bytes.HasSuffix(data, []byte(magic)) {
			t.Errorf("a file with no footer gave %q", rows)
		}
	})
}
