package discover

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"maba/internal/doubt"
)

// All these match a name in snake case.
var (
	privateName = regexp.MustCompile(`mail|phone|telef|mobile|api_?key|recovery|answer|passw|pwd|secret|token|hash|digest|crypt|credential|social_security|passport|licen[cs]e|birth|address|street|salary|` +
		`religio|ethnic|gender|diagnos|(^|_)(tel|cell|fax|pass|pin|otp|mfa|totp|salt|key|ssn|sin|nin|tax|vat|iban|bic|card|cvv|account_number|ip|dob|zip|zipcode|postal|postcode|` +
		`session|cookie|signature|lat|lng|lon|latitude|longitude|race|sex|extension|notes?)($|_|\d)`)
	privateValue = regexp.MustCompile(`\S@\S+\.\S|^\(?\d[\d ().-]{6,}\d$|\+\d[\d ().-]{6,}\d|^\$\w+\$|^\w+\$\d+\$|^eyJ|^[A-Za-z]{2,6}[_-](live|test)[_-]|^[\w+/=-]*\d[\w+/=-]{19,}$|^[\w+/=-]{19,}\d[\w+/=-]*$`)
	idName       = regexp.MustCompile(`(^|_)(id|uuid|guid|pk)$`)

	weightNames = names(`weights?|strength|similarity|affinity`, `(num_)?`+contacts+`|(`+contacts+`_)?count|times|frequency`, `quantity|qty`, `score|rating|amount`)
	timeNames   = names(`(updated|modified|changed)(_\w+)?|last_(update|modified)\w*`, `(date_)?(created|inserted|added)\w*|since|timestamp|time`, `\w+`)
	wordsNames  = names(`title|headline`, `tagline|bio|biography|about|summary`, `description|abstract`)
	noisyName   = regexp.MustCompile(`(^|_)(url|uri|path|slug|image|photo|picture|avatar|name|title_of_courtesy|locale|time_?zone|type_id|content_type|mime|mime_?type|filename)$`)
)

// contacts are what an edge may count.
const contacts = `(message|call|interaction|view|play|like|visit|click|order|purchase|event|mention|comment|transaction)s?`

// names returns a pattern for each of some alternatives, the likeliest first.
func names(alternatives ...string) (all []*regexp.Regexp) {
	for _, text := range alternatives {
		all = append(all, regexp.MustCompile("^("+text+")$"))
	}
	return all
}

// isPrivate reports whether a column's name or values look like a way to reach or impersonate a person. Results copy what they use.
func (c *column) isPrivate() bool {
	return privateName.MatchString(snakeCase(c.name)) || c.hasPrivateValues()
}

func (c *column) hasPrivateValues() bool {
	return (c.class == textClass || c.class == listClass) && 50*c.count(privateValue.MatchString) > len(c.sample)
}

func (c *column) count(holds func(string) bool) (n int) {
	for _, value := range c.sample {
		if holds(value) {
			n++
		}
	}
	return n
}

// isFilled reports whether half the rows have a value. Of an empty table, that is taken on trust.
func (c *column) isFilled() bool {
	return 2*c.count(func(value string) bool { return value != "" }) >= c.looked
}

func (c *column) mayBeNull() bool {
	return c.nullable && (c.hasNulls() || c.nulls < 0 || c.looked == sampleRows)
}

func (c *column) hasNulls() bool {
	return c.nullable && (len(c.sample) < c.looked || c.nulls > 0)
}

func (c *column) values() []string { return distinct(c.sample) }

// first returns the column that has the likeliest of some names, and passes a test.
func (t *table) first(patterns []*regexp.Regexp, fits func(*column) bool) *column {
	for _, pattern := range patterns {
		for _, c := range t.columns {
			if pattern.MatchString(snakeCase(c.name)) && !c.isPrivate() && c.isFilled() && fits(c) {
				return c
			}
		}
	}
	return nil
}

func (t *table) weight() *column {
	return t.first(weightNames, func(c *column) bool {
		below := func(limit float64) int {
			return c.count(func(value string) bool { x, err := strconv.ParseFloat(value, 64); return err != nil || !(x >= limit) })
		}
		// A weight of 0 is no edge, which only a column of that name may mean, and for a few rows.
		zeros := below(1e-300)
		return c.class == numberClass && below(0) == 0 && (zeros == 0 || snakeCase(c.name) == "weight" && 10*zeros <= len(c.sample))
	})
}

// likeWeight returns a column that a run would take for the weights, or stop to ask about.
func (t *table) likeWeight() *column {
	for _, c := range t.columns {
		name := strings.ToLower(c.name)
		if name == "weight" || name == "weights" || c.class == numberClass && doubt.IsStrength(c.name) {
			return c
		}
	}
	return nil
}

// least returns the smallest number above 0 in the sample, or 0.
func (c *column) least() (least float64) {
	for _, value := range c.sample {
		if x, _ := strconv.ParseFloat(value, 64); x > 0 && (least == 0 || x < least) {
			least = x
		}
	}
	return least
}

func (t *table) time() *column {
	return t.first(timeNames, func(c *column) bool {
		return c.class == timeClass || c.class == numberClass && timeNames[1].MatchString(snakeCase(c.name))
	})
}

// displayName returns what people know a node by.
func (t *table) displayName() *column {
	fits := func(c *column) bool { return c.class == textClass && 4*len(c.values()) >= len(c.sample) }
	own := `(` + regexp.QuoteMeta(singular(snakeCase(t.name))) + `|company)_name`
	usual := names(`(display|full)_?name|name`, own+`|title|label`, `user_?name|screen_name|handle|nickname|login`, `last_name|surname`, `first_name`, `slug`)
	if name := t.first(usual, fits); name != nil || doubt.BothPeople(t.name, "user") {
		return name
	}
	return t.first(names(`\w+_(name|title)`), func(c *column) bool { return isThing(c.name) && fits(c) })
}

// isThing reports whether a name, such as pages or product_name, is known to be that of no person.
func isThing(name string) bool { return doubt.DifferentThings(name, "user") }

// words returns a column of free text. Failing that, the name of a thing serves as its title, but that of a person says nothing.
func (t *table) words() *column {
	isPhrase := func(c *column) bool {
		return c.class == textClass && 2*len(c.values()) >= len(c.sample) && 2*c.withWords(2) > len(c.sample)
	}
	if text := t.first(wordsNames, isPhrase); text != nil || doubt.BothPeople(t.name, "user") {
		return text
	}
	name := t.displayName()
	if name == nil || !isPhrase(name) {
		return nil
	}
	// Few people have names of five words or more.
	if isThing(t.name) || isThing(name.name) || 20*name.withWords(5) > len(name.sample) {
		return name
	}
	return nil
}

// withWords counts the sampled values that have at least so many words.
func (c *column) withWords(least int) int {
	return c.count(func(value string) bool { return len(strings.Fields(value)) >= least })
}

// describing returns up to three columns whose values many nodes share, those with the most values first.
func (t *table) describing(taken ...*column) (all []*column) {
	for _, c := range t.columns {
		values, name := len(c.values()), snakeCase(c.name)
		shared := values > 1 && 3*values <= len(c.sample) && c.distinct <= max(1000, t.rows/100)
		isShort := c.count(func(value string) bool { return len(value) > 60 }) == 0
		if (c.class == textClass || c.class == listClass) && shared && isShort && c.isFilled() && !c.isPrivate() &&
			!slices.Contains(taken, c) && !idName.MatchString(name) && !doubt.IsSurelyTenant(name) && !noisyName.MatchString(name) {
			all = append(all, c)
		}
	}
	slices.SortStableFunc(all, func(a, b *column) int { return cmp.Compare(len(b.values()), len(a.values())) })
	return all[:min(len(all), 3)]
}

func singular(name string) string {
	for _, ending := range [][2]string{{"people", "person"}, {"ies", "y"}, {"sses", "ss"}, {"xes", "x"}, {"ches", "ch"}, {"shes", "sh"}, {"ss", "ss"}, {"s", ""}} {
		if stem, found := strings.CutSuffix(name, ending[0]); found {
			return stem + ending[1]
		}
	}
	return name
}

// sampleRows is how many of a table's first rows are looked at, and wideRows about how many of all its rows.
const sampleRows, wideRows = 2000, 20_000
