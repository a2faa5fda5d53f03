package testgraph

import (
	_ "embed"
	"encoding/json"
)

// A Case is a small graph whose best modularity is known exactly, or whose last row is bad.
type Case struct {
	Name       string
	Rows       [][3]string `json:"edges"`
	Nodes      int
	Modularity *float64 `json:"best_modularity"`
	Refused    bool
}

//go:embed testdata/cases.json
var cases []byte

// Cases returns the cases that every source must pass.
func Cases() (all []Case) {
	if err := json.Unmarshal(cases, &all); err != nil {
		panic(err)
	}
	return all
}
