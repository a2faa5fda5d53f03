package config

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"maba/engine"
	"maba/internal/fault"
	"maba/internal/format/table"
)

// DefaultJob is the name of a job that was given none.
const DefaultJob = "default"

// DefaultFile is read if it exists and nothing else says what to run.
const DefaultFile = "maba.yaml"

// A Config is the flags of a command and the file that they name, if any.
// All its errors are usage errors.
type Config struct {
	flags *pflag.FlagSet
	path  string
	doc   *document
}

// AddFileFlags defines the flags that choose the file and the job.
func AddFileFlags(flags *pflag.FlagSet) {
	flags.StringP("config", "c", "", "YAML file of named jobs (default: "+DefaultFile+", if it exists and no URL is given)")
	flags.String("job", "", "name of the job and its result (default: default)")
}

// Load reads the file that the flags or MABA_CONFIG name.
func Load(ctx context.Context, flags *pflag.FlagSet) (*Config, error) {
	c := &Config{flags: flags, doc: new(document)}
	if flags.Lookup("config") == nil {
		return c, nil
	}
	c.path = c.text("config")
	if _, err := os.Stat(DefaultFile); err == nil && c.path == "" && c.text("from") == "" && c.text("to") == "" {
		c.path = DefaultFile
	}
	if c.path == "" {
		return c, nil
	}
	var err error
	if c.doc, err = readFile(ctx, c.path); err != nil {
		return nil, fault.Usage(table.InFile(c.path, err))
	}
	return c, nil
}

// text returns a flag's value, or else its variable's.
func (c *Config) text(name string) string {
	value := ""
	if flag := c.flags.Lookup(name); flag != nil {
		value = flag.Value.String()
	}
	return cmp.Or(value, os.Getenv("MABA_"+strings.ToUpper(name)))
}

// HasFile reports whether the jobs come from a file.
func (c *Config) HasFile() bool { return c.path != "" }

// Names returns those of the file's jobs.
func (c *Config) Names() (names []string) {
	for _, e := range c.doc.jobs {
		names = append(names, e.key.Value)
	}
	return names
}

func load[T any](c *Config, n *yaml.Node) (T, error) {
	file, err := values(n, reflect.TypeFor[T](), expandVariables)
	if err != nil {
		return *new(T), fault.Usage(table.InFile(c.path, err))
	}
	result, err := resolve[T](c.flags, file)
	if job, isJob := any(&result).(*Job); isJob {
		job.defaultMaxLoss(c.flags, file)
	}
	return result, fault.Usage(err)
}

// defaultMaxLoss applies where nothing sets --max-loss: there is no bound beside --max-change, and a tighter one for periods.
func (j *Job) defaultMaxLoss(flags *pflag.FlagSet, file map[string]any) {
	type withoutDefaults struct {
		Detect struct {
			MaxChange string `key:"max_change"`
			MaxLoss   string `key:"max_loss"`
		} `key:"detect"`
	}
	given, _ := resolve[withoutDefaults](flags, file) // any text is a string
	if strings.TrimSpace(given.Detect.MaxLoss) != "" {
		return
	}
	j.Detect.Strict = strings.TrimSpace(given.Detect.MaxChange) != ""
	if j.From.looksBack() && !j.Detect.Strict {
		j.Detect.MaxLoss = engine.PeriodMaxLoss
	}
}

// Output returns how to print.
func (c *Config) Output() (Output, error) { return load[Output](c, c.doc.top) }

// Worker returns the settings of the queue.
func (c *Config) Worker() (Worker, error) {
	w, err := load[Worker](c, c.doc.worker)
	switch {
	case err != nil:
	case KindOf(w.URL) != Postgres && KindOf(w.URL) != Neo4j:
		err = errors.New("the worker needs the Postgres URL or the Neo4j URL of its queue; set worker.url in the config, or --worker-url")
	case KindOf(w.URL) == Neo4j && w.Schema != "maba":
		err = errors.New("worker.schema is only for a queue in Postgres; remove it, and name a Neo4j database as in neo4j://host/database")
	case w.Concurrency < 1 || w.Concurrency > 100 || w.Attempts < 1 || w.Attempts > 1000:
		err = errors.New("worker.concurrency must be from 1 to 100, and worker.attempts from 1 to 1000")
	}
	return w, fault.Usage(err)
}

// Jobs returns the named jobs, or else the one of --job, or else all in the file.
// Without a file, the flags describe a single job.
func (c *Config) Jobs(names []string) (jobs []Job, err error) {
	if name := c.text("job"); len(names) == 0 && name != "" {
		names = []string{name}
	}
	all := c.Names()
	switch {
	case c.HasFile() && len(all) == 0:
		return nil, fault.Usagef("%s has no jobs; list them under `jobs:`", c.path)
	case c.HasFile() && len(names) == 0:
		names = all
	case len(names) == 0:
		names = []string{DefaultJob}
	case !c.HasFile() && len(names) > 1:
		return nil, fault.Usagef("several jobs need a config file; name it with -c")
	}
	for _, name := range names {
		var node *yaml.Node
		if at := slices.Index(all, name); at >= 0 {
			node = c.doc.jobs[at].value
		} else if c.HasFile() {
			return nil, fault.Usagef("%s has no job %q (it has %s)", c.path, name, strings.Join(all, ", "))
		}
		job, err := load[Job](c, node)
		job.Name = name
		if err == nil {
			err = job.validate()
		}
		if err != nil {
			return nil, fault.Usage(fmt.Errorf("job %q: %w", name, err))
		}
		if job.To.CommunityOnly {
			job.Detect.MaxLevels = 1
		}
		jobs = append(jobs, job)
	}
	return jobs, nil
}

// Defaults returns a job with no source and no sink.
func Defaults(name string) Job {
	var job Job
	for _, s := range settingsOf(reflect.TypeFor[Job]()) {
		_ = s.assign(&job, "") // a test loads every default
	}
	job.Name = name
	return job
}
