package integration

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

// The model test takes a job through a sequence of steps, on every store and path, and compares what is stored with a model after each run.
//
//	model_test.go            the tables of stores, paths and settings, and how a seed becomes a sequence
//	model_changes_test.go    the table of ordinary steps
//	model_obstacles_test.go  the table of steps that maba must refuse or warn of
//	model_damages_test.go    the table of damages to a stored result
//	model_defaults_test.go   the table of steps in which a default keeps a result right
//	model_follow_test.go     the table of steps that need a running follower
//	model_periods_test.go    the step for a job with --every
//	model_filters_test.go    the table of steps with --where, --leave-out and --pins
//	model_trial_test.go      what a step can do
//	model_expected_test.go   the model: what a full run must store and say
//	model_rules_test.go      what holds for every stored result, from the definitions
//
// A row's "only" lists the words that must all be true of a trial. A word is a store, a trait of a path or a setting, and "!" negates it.

var modelStores = []struct {
	name string
	open func(*trial) modelStore
}{
	{"file", openModelFile},
	{"postgres", openModelPostgres},
	{"neo4j", openModelNeo4j},
}

var modelPaths = []struct{ name, traits, only string }{
	{name: "ordinary"},
	{name: "grouped", traits: "grouped"},
	{name: "followed", traits: "followed", only: "!file"},
	{name: "followed-groups", traits: "grouped followed", only: "!file"},
}

const modelMinSize, modelMaxSize, modelMaxDegree = 4, 10, 20

// A setting with flags can be switched between two runs. One without is fixed for a sequence, and the stores ask for it by name.
var modelSettings = []struct {
	name, only string
	search     []any // flags that shape the result
	sink       []any // flags that shape how it is stored
}{
	{name: "kinds"},
	{name: "text-ids"},
	{name: "two-tables", only: "postgres"},
	{name: "asking", only: "postgres followed"},
	{name: "own-previous", only: "file"},
	{name: "from-file", only: "neo4j !followed"},
	{name: "directed", search: []any{"--directed"}},
	{name: "unweighted", search: []any{"--unweighted"}},
	{name: "node-measures", search: []any{"--node-measures"}},
	{name: "leaf-size", search: []any{"--leaf-size", 4}},
	{name: "min-size", search: []any{"--min-size", modelMinSize}},
	{name: "max-size", search: []any{"--max-size", modelMaxSize}},
	{name: "communities", only: "file !file", search: []any{"--communities", modelCommunities}}, // is never drawn: its own step turns it on
	{name: "max-degree", search: []any{"--max-degree", modelMaxDegree}},
	{name: "community-nodes", only: "neo4j", sink: []any{"--community-nodes"}},
	{name: "community-only", only: "neo4j !neo4j", search: []any{"--max-levels", 1}, sink: []any{"--community-only"}}, // is never drawn: its own step turns it on
	{name: "small-batches", only: "neo4j", sink: []any{"--batch-size", 50}},
}

// A modelStep starts from a result that matches the source, and leaves it so.
type modelStep struct {
	name, only string
	// live steps happen under a running follower, on a path that has one. In the others, each run starts a follower and stops it.
	live bool
	do   func(*trial)
}

func modelSteps() []modelStep {
	return slices.Concat(modelChanges, modelForgetting, modelObstacles, modelDamages, modelDefaults, modelCounts, modelFollowing, modelPeriods, modelFilters)
}

// traits are the words that are true of a trial.
type traits map[string]bool

func (all traits) is(words string) bool {
	for word := range strings.FieldsSeq(words) {
		name, negated := strings.CutPrefix(word, "!")
		holds, known := all[name]
		if !known {
			panic("no store, path or setting is called " + name)
		}
		if holds == negated {
			return false
		}
	}
	return true
}

func (all traits) String() string {
	var words []string
	for word, holds := range all {
		if holds {
			words = append(words, word)
		}
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

// traitsOf has the store's name, the traits of the path, and each setting that applies to them and is chosen.
func traitsOf(store, path string, chosen func(setting string) bool) traits {
	all := traits{}
	for _, s := range modelStores {
		all[s.name] = s.name == store
	}
	for _, p := range modelPaths {
		for trait := range strings.FieldsSeq(p.traits) {
			all[trait] = all[trait] || p.name == path
		}
	}
	for _, s := range modelSettings {
		all[s.name] = all.is(s.only) && chosen(s.name)
	}
	return all
}

// diceFor gives each name its own random numbers, so that a new row of a table changes no other row's draw.
func diceFor(seed uint64, name string) *rand.Rand {
	return rand.New(rand.NewPCG(seed, uint64(crc32.ChecksumIEEE([]byte(name)))))
}

// planOf returns the settings and the steps of a sequence. The seeds 2n and 2n+1 are a pair: one has the settings that the other lacks,
// and the steps are dealt between them. So each pair meets every setting and every step that applies to the store and the path.
func planOf(t *testing.T, store, path string, seed uint64) (own traits, steps []modelStep) {
	draw := func(name string) uint64 { return diceFor(seed/2, store+path+name).Uint64() }
	drawn := func(name string) bool { return draw(name)%2 == seed%2 }
	own = traitsOf(store, path, drawn)
	other := traitsOf(store, path, func(name string) bool { return !drawn(name) })
	everything := traitsOf(store, path, func(string) bool { return true })
	for _, step := range modelSteps() {
		switch {
		case own.is(step.only) && (drawn(step.name) || !other.is(step.only)):
			steps = append(steps, step)
		case everything.is(step.only) && !other.is(step.only):
			t.Fatalf("neither sequence of the pair can take %q; let it need one setting, and switch the others itself", step.name)
		}
	}
	slices.SortFunc(steps, func(a, b modelStep) int { return cmp.Compare(draw(a.name), draw(b.name)) })
	return own, steps
}

func numberIn(variable, fallback string) uint64 {
	return tg.Must(strconv.ParseUint(cmp.Or(os.Getenv(variable), fallback), 10, 64))
}

// MABA_TEST_SEQUENCES is how many each store and path gets, and MABA_TEST_SEED the seed of the first.
// MABA_TEST_STEPS is a pattern that picks steps by name.
func TestModel(t *testing.T) {
	first, count := numberIn("MABA_TEST_SEED", "0"), numberIn("MABA_TEST_SEQUENCES", "2")
	picked := regexp.MustCompile(os.Getenv("MABA_TEST_STEPS"))
	for _, store := range modelStores {
		for _, path := range modelPaths {
			for seed := first; seed < first+count; seed++ {
				settings, steps := planOf(t, store.name, path.name, seed)
				steps = slices.DeleteFunc(steps, func(s modelStep) bool { return !picked.MatchString(s.name) })
				if !settings.is(path.only) || len(steps) == 0 {
					continue
				}
				t.Run(fmt.Sprintf("%s/%s/%d", store.name, path.name, seed), func(t *testing.T) {
					if store.name != "postgres" {
						once(t)
					}
					t.Parallel()
					t.Logf("to repeat: MABA_TEST_SEED=%d MABA_TEST_SEQUENCES=1 MABA_TEST_STEPS='%s' go test ./integration -run 'TestModel/%s/%s'",
						seed, picked, store.name, path.name)
					t.Log("settings: ", settings)
					w := newTrial(t, settings, diceFor(seed, store.name+path.name), store.open)
					t.Log("step: the first run")
					w.publishes()
					for _, step := range steps {
						t.Log("step:", step.name)
						w.take(step, diceFor(seed, store.name+path.name+step.name))
					}
				})
			}
		}
	}
}
