package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// A Mode chooses the search.
type Mode string

// The modes. Fast, Standard and Best trade time for modularity; Paper follows
// the published algorithm to the letter, on one thread.
const (
	Fast     Mode = "fast"
	Standard Mode = "standard"
	Best     Mode = "best"
	Paper    Mode = "paper"
)

// LevelLimit is the largest number of levels in a result.
const LevelLimit = 8

// DefaultMaxChange is the change budget of a run that states none.
const DefaultMaxChange = 0.05

// DefaultMaxLoss is the MaxLoss of a run that states neither it nor MaxChange. It is ten times what two searches from nothing differ by.
const DefaultMaxLoss = 0.02

// PeriodMaxLoss is the MaxLoss that suits Options.Period. With less, real months give up many more labels.
const PeriodMaxLoss = 0.01

// Options configures Detect. The zero value is ready to use.
type Options struct {
	// Mode defaults to Standard.
	Mode Mode
	// Seed chooses among the many good answers.
	Seed uint64
	// Threads bounds the goroutines, and never changes the result. Zero means all cores.
	Threads int
	// Resolution defaults to 1. Higher values give smaller communities.
	Resolution float64
	// MinSize leaves the nodes of a smaller community without a label at that
	// level. In the measures they count as communities of one.
	MinSize int
	// MergeSmall lets such a community join its best neighbour instead, if it has one.
	MergeSmall bool
	// MaxSize, if not zero, bounds the nodes of every community at every level.
	MaxSize int
	// Communities, if not zero, is how many the best level has. There are fewer only if there are too few nodes for that, and more
	// only if the pins name more. A component that is too small to be worth one of them gets no label.
	Communities int
	// Pins, if set, fix the labels of some nodes at the best level. They beat every other option.
	Pins *Pins
	// MaxLevels, if not zero, bounds the levels. The best is always kept, and then level 1.
	MaxLevels int
	// LeafSize, if not zero, adds finer levels until the communities of level 1
	// have at most so many nodes, or have no parts to divide them into.
	LeafSize int
	// ZoomOut adds coarser levels above the best one.
	ZoomOut bool
	// TimeLimit makes Best search for about this long, or until it stops
	// gaining. The result then depends on the speed of the machine.
	TimeLimit time.Duration
	// Paper holds the parameters of the mode of that name.
	Paper PaperOptions

	// Attributes, if set, give the members their names and the communities their profiles.
	Attributes *Attributes
	// Chance also searches a shuffle of the graph, for Result.ChanceModularity.
	Chance bool
	// NodeMeasures asks for Result.NodeMeasures.
	NodeMeasures bool

	// Previous is the result to continue from, and whose ids to keep.
	Previous *Previous
	// MaxChange is the change budget: the largest share of the continuing nodes
	// whose community a run changes by choice. Finer levels get twice that.
	// Nil means DefaultMaxChange, 0 moves no node, and 1 is no bound.
	MaxChange *float64
	// MaxLoss bounds how far the modularity may fall behind that of a search from nothing. Once the loss is
	// a tenth past it, the run ignores MaxChange and catches up: see Result.CaughtUp.
	// Nil means DefaultMaxLoss, unless MaxChange is set, which is then a strict bound.
	MaxLoss *float64
	// Period is for a graph that is one of a series, such as a month. It differs much from the last, so a gap is usual. The run always
	// searches from nothing too, and past MaxChange only as few nodes move as bring the loss within MaxLoss.
	Period bool
	// Fresh ignores the labels of Previous, and numbers the communities from 0.
	// Those born in later runs still get ids that were never used.
	Fresh bool
	// Weighting names how the caller derived the weights. A change of it, or of
	// Resolution, MinSize, MaxSize, Communities or Paper, asks for other communities: the search
	// then starts from nothing, and only the ids of Previous carry over.
	Weighting string
	// Progress, if set, is called on the goroutine of Detect as the work goes on.
	Progress func(Progress)
}

// PaperOptions are the paper's parameters. Zero means the paper's value.
type PaperOptions struct {
	Ants        float64 // p, the ants for each vertex: 0.6
	Temperature float64 // T, in units of edge weight: 500
	Cooling     float64 // c_T, the factor on T after each iteration: 0.1
}

// Progress says that Done of Total steps of a stage are over. Total is 0 if unknown.
type Progress struct {
	Stage       string
	Done, Total int
}

// Validate returns the error with which Detect would refuse the options.
func (o Options) Validate() error {
	o = o.withDefaults()
	switch {
	case !slices.Contains([]Mode{Fast, Standard, Best, Paper}, o.Mode):
		return fmt.Errorf("there is no mode %q; use fast, standard, best or paper", o.Mode)
	case !(o.Resolution > 0 && o.Resolution <= 1e12):
		return fmt.Errorf("the resolution is %v; it must be above 0 and at most 1e12", o.Resolution)
	case min(o.Threads, o.MinSize, o.MaxSize, o.Communities, o.MaxLevels, o.LeafSize) < 0 || o.TimeLimit < 0:
		return errors.New("threads, min-size, max-size, communities, max-levels, leaf-size and time-limit cannot be negative")
	case o.Communities > MaxNodes:
		return fmt.Errorf("communities is %d; no graph has more than %d nodes", o.Communities, MaxNodes)
	case !(*o.MaxChange >= 0 && *o.MaxChange <= 1):
		return fmt.Errorf("max-change is %v; it is a share from 0 to 1, such as 0.05 for 5%%", *o.MaxChange)
	case o.MaxLoss != nil && !(*o.MaxLoss >= 0 && *o.MaxLoss <= 1):
		return fmt.Errorf("max-loss is %v; it is an amount of modularity from 0 to 1, such as 0.02", *o.MaxLoss)
	case o.LeafSize > 0 && o.LeafSize < o.MinSize:
		return fmt.Errorf("min-size %d is above leaf-size %d, so no leaf would get a label", o.MinSize, o.LeafSize)
	case o.MergeSmall && o.MinSize < 2:
		return errors.New("merge-small needs min-size, which says what is small")
	case o.MaxSize > 0 && o.MinSize > o.MaxSize:
		return fmt.Errorf("min-size %d is above max-size %d, so no community would get a label", o.MinSize, o.MaxSize)
	case o.TimeLimit > 0 && o.Mode != Best:
		return fmt.Errorf("time-limit applies to mode best, and the mode is %s", o.Mode)
	case !(o.Paper.Ants > 0 && o.Paper.Ants <= 10):
		return fmt.Errorf("ants (p) is %v; it must be above 0 and at most 10", o.Paper.Ants)
	case !(o.Paper.Temperature > 0 && o.Paper.Temperature <= math.MaxFloat64):
		return fmt.Errorf("the temperature (T) is %v; it must be a finite number above 0", o.Paper.Temperature)
	case !(o.Paper.Cooling > 0 && o.Paper.Cooling < 1):
		return fmt.Errorf("cooling (c_T) is %v; it must lie between 0 and 1", o.Paper.Cooling)
	}
	return nil
}

func (o Options) withDefaults() Options {
	o.Mode = cmp.Or(o.Mode, Standard)
	o.Resolution = cmp.Or(o.Resolution, 1)
	if o.MaxChange == nil {
		o.MaxLoss = cmp.Or(o.MaxLoss, new(DefaultMaxLoss))
	}
	o.MaxChange = cmp.Or(o.MaxChange, new(DefaultMaxChange))
	o.MaxLevels = min(cmp.Or(o.MaxLevels, LevelLimit), LevelLimit)
	o.Paper = PaperOptions{cmp.Or(o.Paper.Ants, 0.6), cmp.Or(o.Paper.Temperature, 500), cmp.Or(o.Paper.Cooling, 0.1)}
	if o.Progress == nil {
		o.Progress = func(Progress) {}
	}
	return o
}
