package labelfile

import (
	"strconv"
	"strings"
)

// stateName names the column, the JSON key and the Parquet metadata that hold a State.
const stateName = "maba_state"

// A State is what the next run needs beside the labels. The zero value is none.
type State struct {
	// Edges is the number of edges behind the labels.
	Edges int64
	// Engine is the State of the engine's Result.
	Engine string
	names  string // has the checksums of the communities' names
}

const namesPrefix = "/names-"

// text is stored, so it must always parse.
func (s State) text() string {
	text := strconv.FormatInt(s.Edges, 10) + "/" + s.Engine
	if s.names != "" {
		text += namesPrefix + s.names
	}
	return text
}

func parseState(text string) State {
	text, names, _ := strings.Cut(text, namesPrefix)
	edges, engine, _ := strings.Cut(text, "/")
	n, err := strconv.ParseInt(edges, 10, 64)
	if err != nil || n < 0 || engine == "" {
		return State{}
	}
	return State{n, engine, names}
}
