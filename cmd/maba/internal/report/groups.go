package report

import (
	"fmt"
	"html/template"
	"io"
)

var groupsTemplate = template.Must(template.New("groups.html").Funcs(template.FuncMap{
	"counted": counted,
	"count":   func(n any) string { return say("%d", n) },
	"fraction": func(x *float64) string {
		if x == nil {
			return "–"
		}
		return fmt.Sprintf("%.3f", *x)
	},
}).ParseFS(assets, "assets/groups.html"))

// WriteGroups writes the report of a job that has groups. The summary is that of the command's JSON.
func WriteGroups(w io.Writer, run Run, summary any) error {
	return groupsTemplate.Execute(w, map[string]any{
		"Run": run, "Date": run.Time.Format(dateLayout), "Summary": summary, "Style": template.CSS(joined("assets/*.css")),
	})
}
