package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"maba/cmd/maba/internal/config"
	"maba/internal/fault"
)

func newRoot() *cobra.Command {
	root := group("maba", "Find the communities of a graph where it lives: Postgres, Neo4j or a file",
		newInit(), newDemo(), newRun(), newCheck(), newWorker(), newStatus(), newClean(), newGenerate(), newScore())
	root.Example = "  maba demo\n  maba init postgres://user@host/db && maba run\n  maba run --from edges.csv --to labels.csv"
	root.Version, root.SilenceErrors, root.SilenceUsage = builtVersion(), true, true
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fault.Usagef("%w; see %s --help", err, cmd.CommandPath())
	})
	cobra.AddTemplateFunc("sections", flagsBySection)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), "Flags:\n{{.LocalFlags.FlagUsages |", "{{sections .LocalFlags |", 1))
	for _, cmd := range root.Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if choices := flag.Annotations[config.ChoicesAnnotation]; len(choices) > 0 {
				_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
			}
		})
	}
	refuseRepeats(root)
	return root
}

// group returns a command that only holds others.
func group(use, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short, Args: cobra.ArbitraryArgs, RunE: func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return fault.Usagef("unknown command %q; see %s --help", args[0], cmd.CommandPath())
		}
		return cmd.Help()
	}}
	cmd.AddCommand(commands...)
	return cmd
}

func noArgs(cmd *cobra.Command, args []string) error { return fault.Usage(cobra.NoArgs(cmd, args)) }

// commonFlags are those that most jobs need, in the order in which a new user meets them.
var commonFlags = []string{"from", "to", "table", "source-column", "target-column", "label", "type", "key", "nodes", "name", "describe", "words", "by", "follow", "report", "config", "job"}

// flagsBySection puts the common flags first, in a command that has both a source and a sink.
func flagsBySection(flags *pflag.FlagSet) string {
	sections := [][2]string{{"common", "Common"}, {"from", "Source"}, {"detect", "Search"}, {"to", "Result"}, {"", "Flags"}}
	sets := map[string]*pflag.FlagSet{}
	for _, section := range sections {
		sets[section[0]] = pflag.NewFlagSet("", pflag.ContinueOnError)
		sets[section[0]].SortFlags = false
	}
	for _, name := range commonFlags {
		if flags.Lookup("from") != nil && flags.Lookup("follow") != nil {
			sets["common"].AddFlag(flags.Lookup(name))
		}
	}
	flags.SortFlags = false
	flags.VisitAll(func(flag *pflag.Flag) {
		if sets["common"].Lookup(flag.Name) == nil {
			sets[strings.Join(flag.Annotations[config.SectionAnnotation], "")].AddFlag(flag)
		}
	})
	var text strings.Builder
	for _, section := range sections {
		if set := sets[section[0]]; set.HasFlags() {
			fmt.Fprintf(&text, "%s:\n%s\n", section[1], set.FlagUsagesWrapped(120))
		}
	}
	return text.String()
}
