package labelfile

import (
	"cmp"
	"encoding/base64"
	"strconv"
	"strings"
	"time"
)

// stateName names the column, the JSON key and the Parquet metadata that hold a State.
const stateName = "maba_state"

// A State is what the next run needs beside the labels. The zero value is none.
type State struct {
	// Edges is the number of edges behind the labels.
	Edges int64
	// Engine is the State of the engine's Result.
	Engine string

	names    string // has the checksums of the communities' names
	progress Progress
}

// These start the parts that may follow the engine's, in this order.
const (
	namesPrefix = "/names-"
	asOfPrefix  = "/as-of-"
	jobPrefix   = "/job-" // only if that state differs
)

// text is stored, so it must always parse.
func (s State) text() string {
	text := strconv.FormatInt(s.Edges, 10) + "/" + s.Engine
	if s.names != "" {
		text += namesPrefix + s.names
	}
	if s.progress.AsOf.IsZero() {
		return text
	}
	text += asOfPrefix + s.progress.AsOf.Format(time.RFC3339)
	if s.progress.State != s.Engine {
		text += jobPrefix + base64.RawURLEncoding.EncodeToString([]byte(s.progress.State))
	}
	return text
}

func parseState(text string) State {
	text, job, _ := strings.Cut(text, jobPrefix)
	text, asOf, _ := strings.Cut(text, asOfPrefix)
	text, names, _ := strings.Cut(text, namesPrefix)
	edges, engine, _ := strings.Cut(text, "/")
	n, err := strconv.ParseInt(edges, 10, 64)
	if err != nil || n < 0 || engine == "" {
		return State{}
	}
	s := State{Edges: n, Engine: engine, names: names}
	if asOf != "" {
		jobState, _ := base64.RawURLEncoding.DecodeString(job) // a damaged one is only shorter
		s.progress = Progress{parseAsOf([]byte(asOf)), cmp.Or(string(jobState), engine)}
	}
	return s
}
