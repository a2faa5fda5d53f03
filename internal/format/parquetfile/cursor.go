package parquetfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"

	"maba/engine"
)

// A cursor yields the cells of one column, a page at a time.
type cursor struct {
	column   *parquet.Column // nil if every cell is text
	idType   engine.IDType
	spell    spelling
	text     []byte
	isNumber bool
	left     int64 // values in the row group

	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	batch  [512]parquet.Value
	values []parquet.Value // what is left of batch
}

// A role says what a column may hold beside numbers and strings.
type role int

const (
	plainRole role = iota
	valueRole      // booleans, dates and lists
	timeRole       // dates and timestamps
)

func (p *part) cursor(name string, folderKeys [][2]string, r role) (*cursor, error) {
	anyValues := r == valueRole
	c := &cursor{column: p.columns[name]}
	if c.column == nil {
		for _, key := range folderKeys {
			if key[0] == name {
				return &cursor{text: []byte(key[1])}, nil
			}
		}
		return nil, fmt.Errorf("it lacks the column %q of the first part", name)
	}
	for anyValues && len(c.column.Columns()) == 1 { // down to the elements of a list
		c.column = c.column.Columns()[0]
	}
	if anyValues && !c.column.Leaf() {
		return nil, fmt.Errorf("the column %q holds records; save each field as a column", name)
	} else if !c.column.Leaf() || !anyValues && c.column.Repeated() {
		return nil, fmt.Errorf("the column %q holds lists or records; save one value in each row", name)
	}
	err := guard(func() error {
		c.spell, c.idType = spellingOf(c.column.Type())
		if anyValues {
			c.spell, c.isNumber = valueSpelling(c.column.Type())
		} else if r == timeRole {
			c.spell = timeSpelling(c.column.Type())
		}
		if p.holdsHalves(c.column) {
			c.spell, c.idType, c.isNumber = appendHalf, "", anyValues
		}
		if c.spell == nil {
			return fmt.Errorf("the column %q has the type %s; cast it to a number or a string", name, c.column.Type())
		}
		return nil
	})
	return c, err
}

func (c *cursor) next() ([]byte, error) {
	if c.column == nil {
		return c.text, nil
	}
	c.text = c.text[:0]
	for first := true; first || c.left > 0 && c.column.MaxRepetitionLevel() > 0; first = false {
		for len(c.values) == 0 {
			if err := guard(c.fill); err != nil {
				return nil, err
			}
		}
		value := c.values[0]
		if !first && value.RepetitionLevel() == 0 {
			break // it starts the next row
		} else if !first {
			c.text = append(c.text, Separator)
		}
		c.values = c.values[1:]
		c.left--
		if !value.IsNull() {
			c.text = c.spell(c.text, value)
		}
	}
	if c.idType == engine.Text && !utf8.Valid(c.text) {
		return nil, fmt.Errorf("%.40q is not UTF-8 text", c.text)
	}
	return c.text, nil
}

func (c *cursor) fill() (err error) {
	if c.reader == nil {
		parquet.Release(c.page)
		if c.page, err = c.pages.ReadPage(); errors.Is(err, io.EOF) {
			return errors.New("it ends early")
		} else if err != nil {
			return err
		}
		c.reader = c.page.Values()
	}
	n, err := c.reader.ReadValues(c.batch[:])
	c.values = c.batch[:n]
	if errors.Is(err, io.EOF) {
		c.reader, err = nil, nil
	} else if n == 0 {
		err = cmp.Or(err, io.ErrNoProgress)
	}
	return err
}

func (c *cursor) close() {
	if c.pages != nil {
		parquet.Release(c.page)
		_ = c.pages.Close()
	}
	c.pages, c.page, c.reader, c.values = nil, nil, nil, nil
}
