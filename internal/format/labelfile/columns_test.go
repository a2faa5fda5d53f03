package labelfile

import (
	"fmt"
	"strings"
	"testing"

	tg "maba/internal/testgraph"
)

var path123 = []tg.Edge{{Source: "1", Target: "2", Weight: 1}, {Source: "2", Target: "3", Weight: 1}}

var otherTools = map[string]string{
	"GDS":              "nodeId,communityId,intermediateCommunityIds\n1,5,\n2,5,\n3,2,\n",
	"GDS with names":   "nodeId,name,communityId\n901,1,5\n902,2,5\n903,3,2\n",
	"Gephi":            "Id,Label,timeset,modularity_class\n1,a,,5\n2,b,,5\n3,c,,2\n",
	"Infomap":          "# v2\n# node_id module flow\n1 5 0.3\n2 5 0.3\n3 2 0.4\n",
	"cuGraph":          "partition,vertex\n5,1\n5,2\n2,3\n",
	"pandas series":    ",0\n1,5\n2,5\n3,2\n",
	"pandas index":     ",user,cluster_id\n0,1.0,5.0\n1,2.0,5.0\n2,3.0,2.0\n",
	"R vector":         "\"x\"\n\"1\" 5\n\"2\" 5\n\"3\" 2\n",
	"R row names":      "\"id\" \"membership\"\n\"1\" 1 5\n\"2\" 2 5\n\"7\" 3 2\n",
	"unknown names":    "team;person\n5;1\n5;2\n2;3\n",
	"no header":        "1 5\n2 5\n3 2\n",
	"JSON Lines":       `{"nodeId":1,"communityId":5}` + "\n" + `{"nodeId":2,"communityId":5}` + "\n" + `{"nodeId":3,"communityId":"2"}`,
	"JSON object":      `{"1": 5, "2": 5, "3": 2}`,
	"JSON with indent": "{\n \"1\": 5,\n \"2\": 5,\n \"3\": 2\n}\n",
}

func TestColumnsAsOtherToolsNameThem(t *testing.T) {
	g := tg.Build(t, path123)
	for name, text := range otherTools {
		if file, err := labelsOf(text, g); err != nil || fmt.Sprint(file.Nodes, file.Columns) != "[0 1 2] [[5 5 2]]" {
			t.Errorf("%s: %v %v, %v", name, file.Nodes, file.Columns, err)
		}
	}
	for text, want := range map[string]string{
		"source,target\n1,2\n":                "line 1 (source, target) is neither",
		"id,age,height\n1,30,170\n":           "is neither",
		"{\"node\":\"\xe9\",\"community\":0}": "line 1 is not UTF-8",
		"1 2 3\n":                             "is neither",
		`{"1": 5, "2"`:                        "cut short",
		`{"a": [1, 2]}`:                       "no plain label",
		`{"node":1,"community":0}` + "\n" + `{"node":2,"comm`: "line 2",
	} {
		if _, err := labelsOf(text, g); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func FuzzLabels(f *testing.F) {
	for _, text := range otherTools {
		f.Add(text)
	}
	g := tg.Build(f, path123)
	f.Fuzz(func(t *testing.T, text string) {
		file, _ := labelsOf(text, g)
		for _, column := range file.Columns {
			for _, label := range column {
				if len(column) != len(file.Nodes) || label < -1 {
					t.Fatalf("%v for the nodes %v", column, file.Nodes)
				}
			}
		}
	})
}
