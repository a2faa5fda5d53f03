package atomicfile

const checksumAttribute = "user.maba.checksum"

// SetChecksum notes a checksum of what a file holds, where the file system allows.
func SetChecksum(path, sum string) { setAttribute(path, checksumAttribute, sum) }

// Checksum returns what SetChecksum has noted since the file was written, or "".
func Checksum(path string) string { return attribute(path, checksumAttribute) }
