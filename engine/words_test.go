package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"maba/engine"
	tg "maba/internal/testgraph"
)

// namesFromWords has a clique for each list of texts.
func namesFromWords(t *testing.T, previous *engine.Result, cliques ...[]string) (*engine.Result, []string) {
	b := engine.NewBuilder(engine.BuilderOptions{})
	var texts []string
	for _, clique := range cliques {
		for i := range clique {
			for j := range i {
				if err := b.AddEdge(engine.IntID(int64(len(texts)+i)), engine.IntID(int64(len(texts)+j)), 1); err != nil {
					t.Fatal(err)
				}
			}
		}
		texts = append(texts, clique...)
	}
	g := tg.Must(b.Build(t.Context()))
	opts := engine.Options{Attributes: engine.NewAttributes(g), Previous: engine.NewPrevious(g)}
	for node, text := range texts {
		opts.Attributes.AddText(node, "title", text)
		if previous != nil {
			opts.Previous.Add(node, previous.Best().Labels[node], previous.AppendLabels(nil, node))
			opts.Previous.SetName(previous.BestLevel, previous.Best().Labels[node], previous.Best().Communities[previous.Best().Labels[node]].Name)
		}
	}
	r := tg.Must(engine.Detect(t.Context(), g, opts))
	var names []string
	for _, c := range r.Best().Communities {
		names = append(names, c.Name)
	}
	return r, slices.Sorted(slices.Values(names))
}

func TestWordsNameCommunities(t *testing.T) {
	for want, texts := range map[string]string{
		"airlines":       "The Blue Airlines|AIRLINES of the north|the page of Red airlines|Green Air",
		"european union": "The European Union in Peru|European Union, the page|Youth of the European Union|Brussels",
		"umwelt":         "Amt für Umwelt|Rat für Umwelt|Bund für Umwelt|Haus für Kunst",
		"армия":          "Армия сегодня|Наша армия|АРМИЯ, новости|Флот",
		"航空会社":           "日本の航空会社です|安い航空会社|航空会社ニュース|空港",
		"chess":          "The chess page|Our chess page|A chess page|Go",
		"κοσμος":         "ΚΟΣΜΟΣ|Ο κοσμος|ΚΟΣΜΟΣ, ΝΕΑ|Νέα",
		"jazz":           "jazz: a@blue.example|jazz: b@blue.example|c@blue.example, jazz|https://blue.example/x",
		"tango":          "tango josé@bücher.de|tango, josé@bücher.de|josé@bücher.de tango|Waltz",
		"polka":          "polka www.quiet-clinic.example/x|polka WWW.quiet-clinic.example|www.quiet-clinic.example, polka|Waltz",
		"around 0":       "Rare word|Rare thing|2024 1|2024 2|2024 3",
	} {
		var filler []string
		for i := range 4 {
			filler = append(filler, fmt.Sprint("The page number", i))
		}
		_, names := namesFromWords(t, nil, strings.Split(texts, "|"), filler, filler)
		if !slices.Contains(names, want) || len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return strings.HasPrefix(name, "around") })) > 1 {
			t.Errorf("got %q, want %q and no other word", names, want)
		}
	}
}

func TestShortAndTechnicalWordsNameCommunities(t *testing.T) {
	for want, texts := range map[string]string{
		"AI":         "budget for AI|hiring for AI|ai for lawyers|plans for Ai",
		"C++":        "sorting in C++|C++, lambdas|threads in c++.|templates in C++",
		"C#":         "sorting in C#|C#: lambdas|threads in c#|Go",
		"R":          "plots in R|R loops|tables with R|Go",
		"IT":         "IT budget|jobs in IT|IT and you|it is",
		"US embassy": "U.S. Embassy Lima|US Embassy Oslo|U.S. Embassy, Rome|Go",
		"invoice":    "getInvoiceId|InvoiceService|send_invoice|parseXMLInvoice",
		"youtube":    "YouTube tips|on YouTube|YouTube, live|Go",
		"tax":        "tax in UK|tax for Peru|Paying tax in Chile|Go",
		"around 0":   "how to cook|how to swim|how to paint|John F. Doe|Ann F. Roe|Bo F. Poe",
	} {
		filler := strings.Split("one|two|three|four", "|")
		if _, names := namesFromWords(t, nil, strings.Split(texts, "|"), filler); !slices.Contains(names, want) {
			t.Errorf("got %q, want %q", names, want)
		}
	}
}

func TestAWordThatFewMembersHaveDoesNotLead(t *testing.T) {
	for having, want := range map[int]string{3: "around 0", 5: "around 0 (crocs)", 10: "crocs"} {
		texts := make([]string, 50)
		for i := range having {
			texts[i] = "Crocs"
		}
		if _, names := namesFromWords(t, nil, texts, make([]string, 20)); !slices.Contains(names, want) {
			t.Errorf("with %d of 50: got %q, want %q", having, names, want)
		}
	}
}

func TestANameFromWordsLastsWhileItFits(t *testing.T) {
	other := strings.Split("a|b|c|d|e|f", "|")
	first, _ := namesFromWords(t, nil, strings.Split("army|army|army|army|x|y", "|"), other)
	for texts, want := range map[string]string{"army|army, navy|army, navy|army, navy|navy|navy": "army", "navy|navy|navy|navy|army|y": "navy"} {
		if _, names := namesFromWords(t, first, strings.Split(texts, "|"), other); !slices.Contains(names, want) {
			t.Errorf("%s: got %q, want %q", texts, names, want)
		}
	}
}
