// Command maba finds the communities of a graph in Postgres, Neo4j or a file,
// and writes them back.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"maba/cmd/maba/internal/memory"
	"maba/internal/fault"
	"maba/internal/printable"
	"maba/internal/secret"
)

// version is set when a release is built.
var version = "dev"

// builtVersion falls back on what the go command recorded, as after go install.
func builtVersion() string {
	info, ok := debug.ReadBuildInfo()
	if version != "dev" || !ok || info.Main.Version == "" || info.Main.Version == "(devel)" {
		return version
	}
	return info.Main.Version
}

var errInterrupted = errors.New("interrupted")

func main() {
	memory.Tune()
	ctx, cancel := context.WithCancelCause(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	root := newRoot()
	command, _, _ := root.Find(os.Args[1:])
	go func() {
		<-signals
		cancel(errInterrupted)
		if command != nil && command.Name() == "worker" { // it drains, until a second signal
			<-signals
		}
		// Whatever is still in hand by then is safe to drop, unless a sink is undoing or ending a write in chunks.
		time.Sleep(1500 * time.Millisecond)
		fault.AwaitExit()
		exit(errInterrupted)
	}()
	exit(root.ExecuteContext(ctx))
}

func exit(err error) {
	if err == nil {
		os.Exit(0)
	}
	fmt.Fprintln(os.Stderr, "maba:", printable.Text(secret.Mask(err.Error())))
	if fault.IsUsage(err) {
		os.Exit(2)
	}
	os.Exit(1)
}
