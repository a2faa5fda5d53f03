package atomicfile

// Notes are extended attributes, so they are renamed with their file, go with it, and leave no second one.
const noteAttribute, failureAttribute = "user.maba", "user.maba.failure"

// Note returns the note that Write attached to a file, or "".
func Note(path string) string { return attribute(path, noteAttribute) }

// SetFailure notes why a file was not replaced, where the file system allows.
func SetFailure(path, why string) { setAttribute(path, failureAttribute, why) }

// Failure returns what SetFailure has noted since the file was written, or "".
func Failure(path string) string { return attribute(path, failureAttribute) }
