package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"maba/cmd/maba/internal/config"
)

// commonFlags are those that most jobs need, in the order in which a new user meets them.
var commonFlags = []string{
	"from", "to", "table", "source-column", "target-column", "weight", "label", "type", "key", "nodes", "name", "describe", "words",
	"by", "follow", "resolution", "report", "labels", "truth", "json", "config", "job",
}

// shortHelpFlag is the hidden name of -h. The library cannot say which of a flag's two names was used, so -h is a flag of its own.
const shortHelpFlag = "short-help"

// addHelp makes --help list every flag of a command, and -h only the common ones.
func addHelp(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.Bool("help", false, "")
	flags.BoolFuncP(shortHelpFlag, "h", "", func(string) error { return flags.Set("help", "true") })
	flags.VisitAll(func(flag *pflag.Flag) { flag.Hidden = true })

	cobra.AddTemplateFunc("flagsHelp", flagsHelp)
	root.SetUsageTemplate(strings.NewReplacer(
		"Flags:\n{{.LocalFlags.FlagUsages |", "{{flagsHelp . |",
		`--help" for more information about a command.`, `-h" for a short help, and --help for every flag.`,
	).Replace(root.UsageTemplate()))
}

// flagsHelp lists the flags by section. A command that reads a graph has so many that the common ones come first.
func flagsHelp(cmd *cobra.Command) string {
	flags := cmd.LocalFlags()
	flags.SortFlags = false
	sections := map[string][]*pflag.Flag{}
	listed := map[string]bool{}
	for _, name := range commonFlags {
		if flag := flags.Lookup(name); flag != nil && flags.Lookup("from") != nil {
			sections["common"] = append(sections["common"], flag)
			listed[name] = true
		}
	}
	common := section("Common", sections["common"])
	if common != "" && cmd.Flags().Changed(shortHelpFlag) {
		return fmt.Sprintf("%s%s --help lists every flag.", common, cmd.CommandPath())
	}
	flags.VisitAll(func(flag *pflag.Flag) {
		if !listed[flag.Name] && !flag.Hidden {
			key := strings.Join(flag.Annotations[config.SectionAnnotation], "")
			sections[key] = append(sections[key], flag)
		}
	})
	return common + section("Source", sections["from"]) + section("Search", sections["detect"]) +
		section("Result", sections["to"]) + section("Flags", sections[""])
}

// section returns the help for some flags under a title, or "" if there are none.
func section(title string, flags []*pflag.Flag) string {
	if len(flags) == 0 {
		return ""
	}
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	set.SortFlags = false
	for _, flag := range flags {
		set.AddFlag(flag)
	}
	return fmt.Sprintf("%s:\n%s\n", title, set.FlagUsagesWrapped(120))
}
