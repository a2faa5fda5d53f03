package config

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // containers often have no zone files
	"unicode"
	"unicode/utf8"

	"github.com/robfig/cron/v3"

	"maba/internal/db/bolt"
	"maba/internal/db/pg"
	"maba/internal/doubt"
	"maba/internal/secret"
)

// A Kind is a kind of source or sink.
type Kind string

// The kinds. An empty URL has none.
const (
	Postgres Kind = "postgres"
	Neo4j    Kind = "neo4j"
	File     Kind = "file"
	unknown  Kind = "unknown"
)

var (
	scheme           = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.:-]+)://`)
	connectionString = regexp.MustCompile(`(^|\s)(host|hostaddr|dbname|user|service|port|password)\s*=`)
)

// KindOf tells a URL's kind by its scheme.
func KindOf(url string) Kind {
	switch match := scheme.FindStringSubmatch(url); {
	case url == "":
		return ""
	case match == nil && connectionString.MatchString(url):
		return Postgres
	case match == nil:
		return File
	case pg.IsURL(url):
		return Postgres
	case bolt.IsScheme(match[1]):
		return Neo4j
	}
	return unknown
}

// changed yields the settings that differ from their defaults.
func (j *Job) changed(yield func(setting, any) bool) {
	defaults := reflect.ValueOf(Defaults(j.Name))
	for _, s := range settingsOf(reflect.TypeFor[Job]()) {
		value := reflect.ValueOf(*j).FieldByIndex(s.Index).Interface()
		if !reflect.DeepEqual(value, defaults.FieldByIndex(s.Index).Interface()) && !yield(s, value) {
			return
		}
	}
}

func (j *Job) validate() error {
	if j.Name == "" || len(j.Name) > 200 || !utf8.ValidString(j.Name) || strings.ContainsFunc(j.Name, unicode.IsControl) {
		return errors.New("a job's name must be printable text of 1 to 200 bytes")
	}
	kinds := map[string]Kind{"from": KindOf(j.From.URL), "to": KindOf(j.To.URL)}
	for s, value := range j.changed {
		section, _, _ := strings.Cut(s.path, ".")
		kind, only := kinds[section], strings.Fields(s.Tag.Get("only"))
		switch {
		case kind == unknown && s.Name == "URL":
			return fmt.Errorf("%v: maba does not know %s; use postgres://, neo4j://, bolt:// or a path", s, scheme.FindString(value.(string)))
		case kind != "" && len(only) > 0 && !slices.Contains(only, string(kind)):
			return fmt.Errorf("%v applies to %s, and --%s names %s", s, strings.Join(only, " and "), section, kind)
		case reflect.ValueOf(value).IsZero() && !slices.Contains([]string{"Retries", "LockWait", "DefaultWeight", "MaxChange", "MaxLoss"}, s.Name):
			return fmt.Errorf("%v must be above 0", s)
		}
	}
	_, err := j.Cron()
	switch {
	case (len(j.From.Label) > 0 || len(j.From.Key) > 0 || j.From.Database != "") && kinds["from"] != Neo4j && kinds["to"] != Neo4j && kinds["to"] != "":
		return errors.New("--label, --key and --database apply to neo4j, and neither --from nor --to names it")
	case j.From.Directed && j.Detect.Mode == "paper":
		return errors.New("mode paper knows no direction; use --directed with fast, standard or best")
	case len(j.From.Group) > 0 && j.From.By == "" && j.From.URL != "":
		return errors.New("--group needs --by, the column or property that holds the groups")
	case slices.Contains(j.From.Group, ""):
		return errors.New("--group is empty; name a group, or leave it out to run them all")
	case len(j.From.Group) > 0 && j.Follow:
		return errors.New("--group and --follow cannot be combined, since one process follows all of a job's groups; to follow only some, set --where")
	case j.From.By != "" && j.To.Adopt != "":
		return errors.New("--by and --adopt cannot be combined; export those communities with their group_id, and continue from that file with --previous")
	case j.To.CommunityOnly && (j.Detect.MaxLevels > 1 && j.Detect.MaxLevels != Defaults(j.Name).Detect.MaxLevels || j.Detect.LeafSize > 0 || j.Detect.ZoomOut):
		return errors.New("--community-only stores one level, so it cannot be combined with --max-levels, --leaf-size or --zoom-out")
	case j.ReportMembers && j.Report == "":
		return errors.New("--report-members has no effect alone; add --report")
	case j.ReportMembers && j.From.By != "" && len(j.From.Group) != 1:
		return errors.New("--report-members has no effect on a report that sums groups up; add one --group")
	case j.Detect.Previous == "-" && j.From.URL == "-":
		return errors.New("--from and --previous cannot both be standard input")
	}
	return errors.Join(err, j.From.validateShape(), cmp.Or(j.validatePeriods(), j.validateFollow()), doubt.CheckNames(j.Accept))
}

// Cron returns the job's schedule, or nil if it has none.
func (j *Job) Cron() (cron.Schedule, error) {
	zone, err := time.LoadLocation(j.Timezone)
	if err != nil {
		return nil, fmt.Errorf("timezone: there is no zone %q; use a name such as Europe/Berlin", j.Timezone)
	}
	spec := strings.TrimSpace(j.Schedule)
	if spec == "" {
		return nil, nil
	}
	if !strings.Contains(spec, "TZ=") || !strings.Contains(spec, " ") {
		spec = "CRON_TZ=" + zone.String() + " " + spec
	}
	schedule, err := cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor).Parse(spec)
	if err == nil && schedule.Next(time.Now()).IsZero() {
		err = errors.New("that time never comes")
	}
	if err != nil {
		return nil, fmt.Errorf("schedule: %q is not a cron expression such as \"0 3 * * *\": %w", j.Schedule, err)
	}
	return schedule, nil
}

// Settings returns what to record with a run, as a JSON object in the shape of
// the file: the search, and whatever else differs from its default. Passwords
// are masked, and queries left out because they may hold one.
func (j *Job) Settings() string {
	detect := map[string]any{"mode": j.Detect.Mode, "resolution": j.Detect.Resolution, "seed": j.Detect.Seed}
	// Either of these matters even at its default, once --max-change is set.
	if j.Detect.Strict {
		detect["max_change"] = j.Detect.MaxChange
	} else if j.Detect.MaxChange != Defaults(j.Name).Detect.MaxChange {
		detect["max_loss"] = j.Detect.MaxLoss
	}
	all := map[string]any{"detect": detect}
	for s, value := range j.changed {
		value = s.recorded(value)
		into := all
		if section, _, nested := strings.Cut(s.path, "."); nested {
			if all[section] == nil {
				all[section] = map[string]any{}
			}
			into = all[section].(map[string]any)
		}
		into[s.Tag.Get("key")] = value
	}
	text, _ := json.Marshal(all) // only texts, booleans and finite numbers
	return string(text)
}

// recorded returns a setting's value as Settings shows it.
func (s setting) recorded(value any) any {
	switch value := value.(type) {
	case time.Duration:
		return value.String()
	case Window:
		return value.String()
	case []EdgeSet:
		sets := make([]map[string]any, len(value))
		for i, set := range value {
			sets[i] = map[string]any{}
			for _, s := range settingsOf(reflect.TypeFor[EdgeSet]()) {
				if field := reflect.ValueOf(set).FieldByIndex(s.Index); !field.IsZero() {
					sets[i][s.path] = s.recorded(field.Interface())
				}
			}
		}
		return sets
	}
	list, _ := value.([]string)
	switch {
	case s.Name == "URL":
		return secret.Mask(value.(string))
	case s.Name == "Query" || s.Name == "Where" || s.Name == "AfterSQL" || slices.Contains([]string{"Nodes", "LeaveOut", "Pins"}, s.Name) && strings.ContainsAny(strings.Join(list, ""), " \n("):
		return "(not recorded)"
	case len(list) == 1 && slices.Contains([]string{"Table", "Nodes", "LeaveOut", "Pins", "Key", "NodeColumn", "Name"}, s.Name):
		return list[0]
	}
	return value
}
