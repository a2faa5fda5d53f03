// Package spool sorts records into parts, in a bounded amount of memory. The rest goes to a temporary file.
package spool

import (
	"fmt"
	"os"
	"slices"
)

// heldBytes is how much is collected before it goes to the file.
const heldBytes = 8 << 20

// A Spool is written by one goroutine, and may then be read by many. The zero value is empty.
type Spool struct {
	// Folder takes the file. Empty means the system's folder for temporary files.
	Folder string

	file    *os.File
	written int64
	dirty   []*Part // those that hold something
	held    int
}

// A Part is some records of one Spool. The zero value is empty.
type Part struct {
	extents []extent
	held    []byte
}

type extent struct{ offset, length int64 }

// Add appends a record to a part.
func (s *Spool) Add(p *Part, record []byte) error {
	if len(p.held) == 0 {
		s.dirty = append(s.dirty, p)
	}
	p.held = append(p.held, record...)
	s.held += len(record)
	if s.held < heldBytes {
		return nil
	}
	if err := s.flush(); err != nil {
		return fmt.Errorf("keeping the groups in a temporary file, which --scratch or TMPDIR can put elsewhere: %w", err)
	}
	return nil
}

func (s *Spool) flush() (err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.Folder, "maba-groups-"); err != nil {
			return err
		}
		_ = os.Remove(s.file.Name()) // so that a kill leaves nothing, where an open file can be removed
	}
	all := make([]byte, 0, s.held)
	for _, p := range s.dirty {
		p.extents = append(p.extents, extent{s.written + int64(len(all)), int64(len(p.held))})
		all = append(all, p.held...)
		p.held = nil
	}
	s.dirty = s.dirty[:0]
	s.held = 0
	s.written += int64(len(all))
	_, err = s.file.Write(all)
	return err
}

// Each visits a part's records in order, many whole ones at a time. They are valid during the call.
func (s *Spool) Each(p *Part, visit func(records []byte) error) error {
	var buf []byte
	for _, e := range p.extents {
		buf = slices.Grow(buf[:0], int(e.length))[:e.length]
		if _, err := s.file.ReadAt(buf, e.offset); err != nil {
			return err
		}
		if err := visit(buf); err != nil {
			return err
		}
	}
	return visit(p.held)
}

// Close removes the file, and leaves the spool empty.
func (s *Spool) Close() {
	if s.file != nil {
		_ = s.file.Close()
		_ = os.Remove(s.file.Name())
	}
	*s = Spool{Folder: s.Folder}
}
