package file

import (
	"fmt"
	"hash/crc32"

	"maba/internal/atomicfile"
)

// A note is attached to a file of labels. A copy of the file may have none, or that of the file it replaced.
type note struct {
	edges int64
	state string
	// These are checksums of the Config's, or 0 where it had none.
	source, job uint32
}

const noteFormat = "%d %s %x %x"

func (n note) String() string { return fmt.Sprintf(noteFormat, n.edges, n.state, n.source, n.job) }

// noteOf leaves zero whatever the note lacks.
func noteOf(path string) (n note) {
	_, _ = fmt.Sscanf(atomicfile.Note(path), noteFormat, &n.edges, &n.state, &n.source, &n.job)
	return n
}

func (s sink) newNote(edges int64, state string) note {
	return note{edges, state, crc32.ChecksumIEEE([]byte(s.Source)), crc32.ChecksumIEEE([]byte(s.Job))}
}

// sameSource returns nil unless both the note and the config name one.
func (s sink) sameSource(last note) *bool {
	if now := s.newNote(0, ""); last.source != 0 && now.source != 0 {
		return new(last.source == now.source)
	}
	return nil
}

// isAnotherJobs reports whether a file was written by a job of another name. A job that has
// only gained or lost its name, and reads the same source, is the same job.
func (s sink) isAnotherJobs(last note) bool {
	now := s.newNote(0, "")
	if last.job != 0 && now.job != 0 {
		return last.job != now.job
	}
	return last.job != 0 && last.source != now.source
}
