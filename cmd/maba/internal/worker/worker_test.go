package worker

import (
	"context"
	"fmt"
	"testing"
	"time"

	"maba/cmd/maba/internal/config"
	"maba/cmd/maba/internal/job"
	"maba/internal/fault"
)

func TestAWorkerRefusesWhatItCannotServe(t *testing.T) {
	settings := settingsFor(serverURL(t, "MABA_TEST_POSTGRES"))
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, change := range []func(*config.Job){
		func(c *config.Job) { c.From.URL = "-" },
		func(c *config.Job) { c.To.URL = "-" },
		func(c *config.Job) { c.DryRun = true },
	} {
		refused(t, Run(ended, settings, []*job.Job{newJob(t, "social", change)}, silent), "a worker cannot use standard input or output")
	}
	settings.Schema = "Queue"
	if err := Run(ended, settings, nil, silent); !fault.IsUsage(err) {
		t.Error(err)
	}
}

func TestAGroupsOutcomeDoesNotDependOnTheOthers(t *testing.T) {
	ended := outcome{reason: new("3 groups failed"), failedGroups: withPlainSpellings(map[string]string{"Acme": "empty", "1.50": "shrunk", "t": "bad row"})}
	for group, want := range map[string]string{"": "3 groups failed", "Acme": "empty", "acme": "empty", "1.5": "shrunk", "true": "bad row", "15": ""} {
		got := ""
		if reason := ended.of(group).reason; reason != nil {
			got = *reason
		}
		if got != want {
			t.Errorf("group %q: got %q, want %q", group, got, want)
		}
	}
}

func TestAGroupsOutcomeCostsTheSameHoweverManyHaveFailed(t *testing.T) {
	reasons := map[string]string{}
	for i := range 1000 {
		reasons[fmt.Sprint("Group ", i)] = "empty"
	}
	ended := outcome{failedGroups: withPlainSpellings(reasons)}
	if allocations := testing.AllocsPerRun(10, func() { ended.of("sound") }); allocations > 100 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestARequestForAGroupFailsWhereThereAreNone(t *testing.T) {
	j := newJob(t, "social")
	ended := newWorker("", j).attempt(t.Context(), j, nil, []string{"", "a"})
	if ended.of("").reason != nil || ended.of("a").reason == nil {
		t.Errorf("%+v", ended)
	}
}

func TestOnlyARunThatWasCutOffOrMetATransientErrorIsTriedAgain(t *testing.T) {
	wrong := newJob(t, "social", func(c *config.Job) { c.From.SourceColumn = "nowhere" })
	w := newWorker("", wrong)
	if ended := w.attempt(t.Context(), wrong, nil, []string{""}); ended.reason == nil || ended.attempts != 0 {
		t.Errorf("a wrong column: %+v", ended)
	}
	cutOff, cancel := context.WithCancel(t.Context())
	cancel()
	if ended := w.attempt(cutOff, newJob(t, "social"), nil, []string{""}); ended.reason == nil || ended.attempts != w.Attempts {
		t.Errorf("a run that was cut off: %+v", ended)
	}
}

func TestRetriesSlowDownToAQuarterOfAnHour(t *testing.T) {
	for failures, want := range map[int]time.Duration{1: 2 * time.Second, 2: 8 * time.Second, 3: 32 * time.Second, 6: 15 * time.Minute, 1000: 15 * time.Minute} {
		if got := retryDelay(failures); got != want {
			t.Errorf("after %d failures: %v", failures, got)
		}
	}
}
