package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/memory"
	"maba/internal/fault"
	"maba/internal/generate"
)

func newGenerate() *cobra.Command {
	return group("generate", "Write the demo's data, or a benchmark graph and its true groups", newSocial(), newGN(), newLFR(), newCliques())
}

func newSocial() *cobra.Command {
	var to, nodes string
	var night int
	var overwrite bool
	cmd := &cobra.Command{Use: "social", Short: "The demo's made-up people and their friendships, on either of two nights", Args: noArgs,
		Example: "  maba generate social --to edges.csv --nodes people.csv --night 2",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if to == nodes {
				return fault.Usagef("--to and --nodes must differ")
			}
			if night != 1 && night != 2 {
				return fault.Usagef("--night must be 1 or 2, not %d", night)
			}
			return generate.Social{SecondNight: night == 2}.Write(cmd.Context(), to, nodes, overwrite)
		}}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&to, "to", "-", "`file` for the friendships: .csv or .tsv, with .gz to compress")
	cmd.Flags().StringVar(&nodes, "nodes", "", "`file` for the people: id, name, town, interests, age and subscriber")
	cmd.Flags().IntVar(&night, "night", 1, "1, or 2 for when a town has joined and some people have moved or left")
	cmd.Flags().BoolVar(&overwrite, "overwrite", false, overwriteHelp)
	return cmd
}

const overwriteHelp = "also replace a file that maba generate did not write"

// generator returns a command that writes the graph which build makes.
func generator(use, short, example string, build func() (generate.Graph, error)) *cobra.Command {
	var to, truth string
	var overwrite bool
	cmd := &cobra.Command{Use: use, Short: short, Example: "  maba generate " + use + " " + example, Args: noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if to == truth {
				return fault.Usagef("--to and --truth must differ")
			}
			g, err := build()
			if err != nil {
				return fault.Usage(err)
			}
			return g.Write(cmd.Context(), to, truth, overwrite)
		}}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&to, "to", "-", "`file` for the edges: .csv or .tsv, with .gz to compress")
	cmd.Flags().StringVar(&truth, "truth", "", "`file` for the true groups")
	cmd.Flags().BoolVar(&overwrite, "overwrite", false, overwriteHelp)
	return cmd
}

// The memory that a generator takes for each node, with the garbage.
const plainNodeBytes, lfrNodeBytes = 5, 64

// checkMemory refuses a graph that this machine cannot hold. One that is past the limit gets the generator's own error.
func checkMemory(nodes, bytesEach float64) error {
	need := nodes * bytesEach
	if nodes > generate.MaxNodes || need <= float64(memory.Available()) {
		return nil
	}
	return fmt.Errorf("%.0f nodes need about %d MiB of memory, and there are %d MiB; ask for fewer, or use a larger machine", nodes, int64(need)>>20, memory.Available()>>20)
}

func newGN() *cobra.Command {
	var p generate.GN
	var degree float64
	cmd := generator("gn", "Girvan-Newman: equal groups with random edges", "--z-out 6 --to edges.csv --truth truth.csv",
		func() (generate.Graph, error) {
			if err := checkMemory(float64(p.Groups)*float64(p.Size), plainNodeBytes); err != nil {
				return generate.Graph{}, err
			}
			p.Inside = degree - p.Outside
			return p.Graph()
		})
	cmd.Flags().IntVar(&p.Groups, "groups", 4, "groups")
	cmd.Flags().IntVar(&p.Size, "size", 32, "nodes in each group")
	cmd.Flags().Float64Var(&degree, "degree", 16, "mean neighbours of a node")
	cmd.Flags().Float64Var(&p.Outside, "z-out", 4, "of those, the ones in other groups")
	cmd.Flags().Uint64Var(&p.Seed, "seed", 0, "seed")
	return cmd
}

func newLFR() *cobra.Command {
	var p generate.LFR
	cmd := generator("lfr", "Lancichinetti-Fortunato-Radicchi: degrees and group sizes follow power laws",
		"--nodes 1000000 --mixing 0.3 --to edges.csv.gz", func() (generate.Graph, error) {
			if err := checkMemory(float64(p.Nodes), lfrNodeBytes); err != nil {
				return generate.Graph{}, err
			}
			return p.Graph()
		})
	cmd.Flags().IntVar(&p.Nodes, "nodes", 1000, "nodes")
	cmd.Flags().Float64Var(&p.Mixing, "mixing", 0.3, "share of a node's edges that leave its group")
	cmd.Flags().Float64Var(&p.Degree, "degree", 20, "mean degree")
	cmd.Flags().IntVar(&p.MaxDegree, "max-degree", 50, "largest degree")
	cmd.Flags().IntVar(&p.MinSize, "min-size", 10, "nodes in the smallest group")
	cmd.Flags().IntVar(&p.MaxSize, "max-size", 50, "nodes in the largest group")
	cmd.Flags().Float64Var(&p.DegreeExponent, "degree-exponent", 2, "exponent of the degrees")
	cmd.Flags().Float64Var(&p.SizeExponent, "size-exponent", 1, "exponent of the group sizes")
	cmd.Flags().Uint64Var(&p.Seed, "seed", 0, "seed")
	return cmd
}

func newCliques() *cobra.Command {
	var cliques, size int
	var pairs bool
	cmd := generator("cliques", "A ring of cliques, or the two pairs of cliques that show the resolution limit", "--cliques 100 --to ring.csv",
		func() (generate.Graph, error) {
			if pairs {
				return generate.Pairs(), nil
			}
			if err := checkMemory(float64(cliques)*float64(size), plainNodeBytes); err != nil {
				return generate.Graph{}, err
			}
			return generate.Ring(cliques, size)
		})
	cmd.Flags().IntVar(&cliques, "cliques", 30, "cliques in the ring")
	cmd.Flags().IntVar(&size, "size", 5, "nodes in each clique")
	cmd.Flags().BoolVar(&pairs, "pairs", false, "in place of a ring, two cliques of 20 nodes and two of 5")
	return cmd
}
