package fault

import "sync"

var exiting sync.RWMutex

// DelayExit keeps AwaitExit from returning until release is called. It is for work that an interrupt must not leave half done.
// That work must end soon after its context does.
func DelayExit() (release func()) {
	exiting.RLock()
	return exiting.RUnlock
}

// AwaitExit returns once no DelayExit is in force, and lets no other begin. The process must then exit.
func AwaitExit() { exiting.Lock() }
