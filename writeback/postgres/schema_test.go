package postgres

import (
	"errors"
	"fmt"
	"io/fs"
	"testing"
	"testing/fstest"

	tg "maba/internal/testgraph"
	"maba/writeback"
)

// migrateTo makes the shared tables as an earlier release did.
func (j *job) migrateTo(version int) {
	s, files := j.sink(), fstest.MapFS{}
	for _, name := range tg.Must(fs.Glob(migrationFiles, "migrations/*.sql"))[:version] {
		files[name] = &fstest.MapFile{Data: tg.Must(migrationFiles.ReadFile(name))}
	}
	s.migrations.Files = files
	check(j.t, s.server.Migrate(j.t.Context(), s.migrations))
}

const versionOfSchema = "SELECT max(version_id) FROM @.maba_version"

func TestAnOlderSchemaChangesOnlyWhenAResultIsPublished(t *testing.T) {
	for version := 1; version <= 5; version++ {
		t.Run(fmt.Sprint(version), func(t *testing.T) {
			eachShape(t, func(j *job, admin *db, group string) {
				j.migrateTo(version)
				j.exec("INSERT INTO @.runs (job, status, is_current, nodes) VALUES ('j', 'published', true, 0)")
				check(t, j.sink().Check(t.Context()))
				w := j.open(writeback.Run{})
				tg.Must(w.List(t.Context()))
				g := j.load(w, group, "a-b")
				w.Warn("careful")
				refusal := errors.New("refused")
				if group != "" {
					check(t, w.Write(t.Context(), []*writeback.Change{writeback.Fail(g, refusal)}))
					tg.Must(w.Finish(t.Context(), writeback.Totals{Err: refusal, Complete: true}))
				}
				w.Close(refusal)
				status := tg.Must(j.sink().Status(t.Context()))
				equal(t, "status", status.State+" "+status.Error, "failed refused")
				equal(t, "warnings", len(status.Warnings) == 1, version >= 3)
				check(t, j.sink().Clean(t.Context(), func([]string) bool { return false }))
				j.is(versionOfSchema, fmt.Sprint(version))

				if group == "" { // the upgrade takes no more connections than the run
					admin.exec("ALTER ROLE " + j.role + " CONNECTION LIMIT 3") // of which one is the test's
				}
				j.run(group, "a-b")
				j.is(versionOfSchema, fmt.Sprint(j.sink().migrations.Latest()))
				j.is(agrees, "t")
			})
		})
	}
}

func TestASchemaThatTheRunCannotUseIsRefusedAtOnce(t *testing.T) {
	owner, admin := newDB(t)
	j := owner.job("")
	j.migrateTo(5)
	second := admin.newRole()
	j.exec("GRANT ALL ON SCHEMA @ TO " + second.role + "; GRANT ALL ON ALL TABLES IN SCHEMA @ TO " + second.role)
	_, err := j.as(second).sink().Open(t.Context(), writeback.Run{})
	fails(t, err, "needs an upgrade")

	j.run("", "a-b")
	j.as(second).refuses("", "a-b", "SELECT on "+j.schema+".j_nodes")
	admin.exec("ALTER ROLE " + second.role + " SET default_transaction_read_only = on")
	j.as(second).refuses("", "a-b", "default_transaction_read_only")
	j.exec("INSERT INTO @.maba_version (version_id, is_applied) VALUES (99, true)")
	j.refuses("", "a-b", "newer than this maba")
}
