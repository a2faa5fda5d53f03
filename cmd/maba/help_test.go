package main

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func helpOf(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(&out)
	if err := root.Execute(); err != nil {
		t.Fatal(args, err)
	}
	return out.String()
}

func TestTheLongHelpListsEveryFlag(t *testing.T) {
	for _, cmd := range newRoot().Commands() {
		help := helpOf(t, cmd.Name(), "--help")
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if flag.Name != "portion" && !strings.Contains(help, " --"+flag.Name+" ") { // which only the Python module passes
				t.Errorf("%s --help lacks --%s", cmd.Name(), flag.Name)
			}
		})
	}
}

func TestTheShortHelpIsShort(t *testing.T) {
	for _, cmd := range newRoot().Commands() {
		help := helpOf(t, cmd.Name(), "-h")
		if !strings.Contains(help, "Usage:") || strings.Count(help, "\n") > 50 {
			t.Errorf("%s -h prints:\n%s", cmd.Name(), help)
		}
		for _, flag := range []string{"--ants", "--temperature", "--cooling"} {
			if strings.Contains(help, flag) {
				t.Errorf("%s -h lists %s", cmd.Name(), flag)
			}
		}
	}
	if help := helpOf(t, "run", "-h"); !strings.Contains(help, "--from text") || !strings.HasSuffix(help, "maba run --help lists every flag.\n") {
		t.Error(help)
	}
}
