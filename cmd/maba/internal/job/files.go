package job

import (
	"context"
	"fmt"

	"maba/cmd/maba/internal/job/guard"
	"maba/cmd/maba/internal/report"
	"maba/engine"
	"maba/internal/atomicfile"
	"maba/internal/fault"
)

// CheckOutputs fails if two of the jobs write the same file.
func CheckOutputs(jobs []*Job) error {
	var outputs []guard.Path
	for _, j := range jobs {
		for _, path := range j.stores.Outputs {
			if path.Name != "" && len(jobs) > 1 {
				outputs = append(outputs, guard.Path{Flag: fmt.Sprintf("%s of the job %q", path.Flag, j.Name), Name: path.Name})
			}
		}
	}
	return guard.Paths(outputs, nil)
}

// checkFiles fails before any work if a file of the run cannot be written, or must not be.
func (j *Job) checkFiles(ctx context.Context) error {
	if err := guard.Paths(j.stores.Outputs, j.stores.Inputs); err != nil {
		return err
	}
	if j.Scratch != "" {
		if _, err := engine.CheckScratch(j.Scratch); err != nil {
			return err
		}
	}
	switch {
	case j.Report == "":
		return nil
	case j.Report == atomicfile.Stdout || guard.SameFile(j.Report, j.Detect.Previous):
		return fault.Usagef("--report needs a file of its own")
	case atomicfile.HasContent(j.Report) && !j.To.Overwrite && !report.IsReport(ctx, j.Report):
		return fmt.Errorf("%s is not replaced, since maba did not write it; choose another --report, or set --overwrite", j.Report)
	}
	return atomicfile.Check(j.Report)
}
