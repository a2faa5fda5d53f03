package discover

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

var english = message.NewPrinter(language.English)

// A page is the config of one job, with the reason for each setting.
type page struct {
	job, url string
	by       string // the column of the groups, if any
	from, to section
	own      section // the job's settings beside those
}

type section struct{ strings.Builder }

const indent = "      "

// note adds a comment.
func (s *section) note(format string, args ...any) {
	s.WriteString(indent + comment(fmt.Sprintf(format, args...)))
}

// comment keeps a name from the database from ending its line.
func comment(text string) string {
	return "# " + strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, text) + "\n"
}

// set adds a setting, which is a list if it has several values. One with none is left out.
func (s *section) set(key string, values ...string) {
	if len(values) > 0 {
		s.WriteString(indent + setting(key, values) + "\n")
	}
}

// explain is set, with a comment above the setting.
func (s *section) explain(why, key string, values ...string) {
	if len(values) > 0 {
		s.note("%s", why)
		s.set(key, values...)
	}
}

// offer adds a setting that is turned off.
func (s *section) offer(key string, values ...string) {
	s.WriteString(indent + comment(setting(key, values)))
}

func setting(key string, values []string) string {
	list := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	for _, value := range values {
		scalar := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: strings.ReplaceAll(value, "${", "$${")}
		switch {
		case value == "true":
			scalar.Tag = "!!bool"
		case key == "default_weight":
			scalar.Tag = "!!float"
		case strings.ContainsAny(value, "\r\n"):
			scalar.Style = yaml.DoubleQuotedStyle
		}
		list.Content = append(list.Content, scalar)
	}
	text, _ := yaml.Marshal(list) // of strings, which cannot fail
	written := strings.TrimSpace(string(text))
	if len(values) == 1 {
		written = written[1 : len(written)-1]
	}
	return key + ": " + written
}

func (p *page) render(others []*candidate) []byte {
	url := indent + "url: " + p.url + "\n"
	if !strings.HasPrefix(p.url, "${") {
		url = indent + setting("url", []string{p.url}) + "\n"
	}
	text := comment("`maba run` runs this, and `maba check` tries it and writes nothing. `maba run --help` lists the other settings.") +
		"jobs:\n  " + setting("", []string{p.job})[len(": "):] + ":\n    from:\n" + url + p.from.String() + "    to:\n" + url + p.to.String()
	for line := range strings.Lines(p.own.String()) {
		text += strings.TrimPrefix(line, "  ")
	}
	if len(others) > 0 {
		text += "\n" + comment("Other candidates, the likeliest first:")
	}
	for _, c := range others {
		text += comment("  " + c.String())
	}
	return []byte(text)
}

// A kindOfNode is a table whose rows are nodes. The prefix is KIND= in a graph that has kinds.
type kindOfNode struct {
	*table
	prefix string
}

// describe sets the columns that name and describe the nodes, and returns those of each kind.
func (p *page) describe(kinds []kindOfNode) (used [][]string) {
	var named, described, worded []string
	private := 0
	for _, k := range kinds {
		var own []string
		add := func(to *[]string, columns ...*column) {
			for _, c := range columns {
				if c != nil {
					*to = append(*to, k.prefix+c.name)
					own = append(own, c.name)
				}
			}
		}
		name, words := k.displayName(), k.words()
		add(&named, name)
		add(&described, k.describing(name, words)...)
		add(&worded, words)
		used = append(used, own)
		for _, c := range k.columns {
			if c.isPrivate() && c.class == textClass {
				private++
			}
		}
	}
	p.from.explain("What people seem to know a node by.", "name", named...)
	p.from.explain("Many nodes share each value of these, so they can say what a community is about.", "describe", described...)
	p.from.explain("Free text, whose words name the communities.", "words", worded...)
	if private > 0 {
		p.from.note("The result copies what it uses, so columns that look private were passed over: %d.", private)
	}
	return used
}

// setEdgeColumns sets what the edges' own columns say.
func (p *page) setEdgeColumns(c *candidate) {
	if w := c.edges.weight(); w != nil {
		p.from.explain("A number that is named like a weight, and is not negative in the first rows.", "weight", w.name)
		if least := w.least(); (w.nullable || len(w.sample) < w.looked) && least > 0 && least < 1 {
			p.from.explain("An edge with no weight counts as little as the lightest of the first rows.", "default_weight", strconv.FormatFloat(least, 'f', -1, 64))
		}
	} else if like := c.edges.likeWeight(); like != nil {
		p.from.note("%s is named like a weight, but was not taken for one. It may be negative, or mostly missing or 0.", like.name)
		p.from.set("unweighted", "true")
	}
	if c.isOneKind() {
		p.from.note("If an edge one way is not an edge the other way:")
		p.from.offer("directed", "true")
	}
	if at := c.edges.time(); at != nil {
		p.from.note("Each edge has a time. It takes a window, for recent activity only, or `follow: true` beside `from`, for live labels.")
		p.from.offer("changed_at", at.name)
		p.from.offer("window", "90d")
	}
}
