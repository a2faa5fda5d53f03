package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/console"
	"maba/cmd/maba/internal/discover"
	"maba/internal/fault"
)

func newInit() *cobra.Command {
	return &cobra.Command{
		Use:   "init [URL]",
		Short: "Find a graph in Postgres or Neo4j, and write " + config.DefaultFile + " for it",
		Long: `Look at a database's tables or labels, and write ` + config.DefaultFile + ` with a job for the likeliest graph.
Its comments say why, and list the other candidates. It only reads the database, and never stores a password.
Without a URL it takes DATABASE_URL, or else NEO4J_URL.`,
		Example: "  maba init postgres://user@host/db && maba run",
		Args:    func(cmd *cobra.Command, args []string) error { return fault.Usage(cobra.MaximumNArgs(1)(cmd, args)) },
		RunE: func(cmd *cobra.Command, urls []string) error {
			for _, name := range discover.Variables {
				if url := os.Getenv(name); url != "" {
					urls = append(urls, url)
				}
			}
			if _, err := os.Lstat(config.DefaultFile); err == nil {
				return errConfigExists
			}
			found, err := discover.Config(cmd.Context(), append(urls, "")[0], console.Chooser(cmd.Context(), cmd.ErrOrStderr()))
			if err == nil {
				err = createConfig(found.YAML)
			}
			if err != nil {
				return err
			}
			out := cmd.OutOrStdout()
			fmt.Fprintf(out, "wrote %s, with the job %q on %s\n", config.DefaultFile, found.Job, found.Graph)
			if found.Supply != "" {
				fmt.Fprintf(out, "it does not hold the password, so first: %s\n", found.Supply)
			}
			fmt.Fprintln(out, "read it, and then: maba run")
			return nil
		},
	}
}

var errConfigExists = errors.New(config.DefaultFile + " exists, and was left as it is; move it away, or run this in another folder")

func createConfig(text []byte) error {
	file, err := os.OpenFile(config.DefaultFile, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return errConfigExists
	} else if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Close())
}
