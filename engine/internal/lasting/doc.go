// Package lasting continues from an earlier result. It owns the rules for when a
// label may change, the matching of ids, the events, and the stored state.
package lasting
