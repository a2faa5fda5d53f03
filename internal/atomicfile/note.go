package atomicfile

// Notes are extended attributes, so they are renamed with their file, go with it, and leave no second one.
const (
	noteAttribute     = "user.maba"
	failureAttribute  = "user.maba.failure"
	checksumAttribute = "user.maba.checksum"
)

// Note returns the note that Write attached to a file, or "".
func Note(path string) string { return attribute(path, noteAttribute) }

// SetFailure notes why a file was not replaced, where the file system allows.
func SetFailure(path, why string) { setAttribute(path, failureAttribute, why) }

// Failure returns what SetFailure has noted since the file was written, or "".
func Failure(path string) string { return attribute(path, failureAttribute) }

// SetChecksum notes a checksum of what a file holds, where the file system allows.
func SetChecksum(path, sum string) { setAttribute(path, checksumAttribute, sum) }

// Checksum returns what SetChecksum has noted since the file was written, or "".
func Checksum(path string) string { return attribute(path, checksumAttribute) }
