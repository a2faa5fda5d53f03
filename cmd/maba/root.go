package main

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"maba/cmd/maba/internal/config"
	"maba/internal/fault"
	"maba/internal/printable"
)

func newRoot() *cobra.Command {
	root := group("maba", "Find the communities of a graph where it lives: Postgres, Neo4j or a file",
		newInit(), newDemo(), newRun(), newCheck(), newWorker(), newStatus(), newClean(), newForget(), newGenerate(), newScore(), newSumUp())
	root.Example = "  maba demo\n  maba init postgres://user@host/db && maba run\n  maba run --from edges.csv --to labels.csv"
	root.Version, root.SilenceErrors, root.SilenceUsage = builtVersion(), true, true
	root.SetOut(printable.Writer(os.Stdout))
	root.SetErr(printable.Writer(os.Stderr))
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fault.Usagef("%w; see %s --help", err, cmd.CommandPath())
	})
	for _, cmd := range root.Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if choices := flag.Annotations[config.ChoicesAnnotation]; len(choices) > 0 {
				_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
			}
		})
	}
	refuseRepeats(root)
	addHelp(root)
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
