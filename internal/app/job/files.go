package job

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"maba/engine"
	"maba/internal/app/config"
	"maba/internal/app/report"
	"maba/internal/atomicfile"
	"maba/internal/fault"
)

// checkFiles fails early if an output cannot be written, or would replace an input.
func (j *Job) checkFiles() error {
	type file struct{ flag, path string }
	files := []file{{"--report", j.Report}}
	if config.KindOf(j.To.URL) == config.File {
		files = append(files, file{"--to", j.To.URL})
	}
	outputs := len(files)
	if config.KindOf(j.From.URL) == config.File {
		files = append(files, file{"--from", j.From.URL}, file{"--nodes", j.From.Nodes})
	}
	for i, output := range files[:outputs] {
		for _, other := range files[i+1:] {
			if sameFile(output.path, other.path) {
				return fault.Usagef("%s and %s are the same file, %s; choose another name", output.flag, other.flag, output.path)
			}
		}
	}
	switch {
	case j.Report == "":
		return nil
	case j.Report == atomicfile.Stdout || sameFile(j.Report, j.Detect.Previous):
		return fault.Usagef("--report needs a file of its own")
	}
	return atomicfile.Check(j.Report)
}

func sameFile(a, b string) bool {
	if a == "" || b == "" || a == atomicfile.Stdout {
		return false
	}
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if firstErr != nil || secondErr != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return first.Mode().IsRegular() && os.SameFile(first, second)
}

// replacesFile reports whether the sink is a file that holds something.
func (j *Job) replacesFile() bool {
	info, err := os.Stat(j.To.URL)
	return config.KindOf(j.To.URL) == config.File && err == nil && info.Mode().IsRegular() && info.Size() > 0
}

func (j *Job) writeReport(ctx context.Context, r *engine.Result, s *Summary) error {
	if j.Report == "" {
		return nil
	}
	j.report(Progress{Phase: "report"})
	run := report.Run{Job: j.Name, Mode: j.Detect.Mode, Continued: s.Continued, ChangedNodes: s.ChangedNodes, Warnings: s.Warnings}
	if err := atomicfile.Write(j.Report, "", func(w *bufio.Writer) error { return report.Write(ctx, w, r, run) }); err != nil {
		return fmt.Errorf("the run succeeded, but its report was not written: %w", err)
	}
	s.Report = j.Report
	return nil
}
