package doubt

import (
	"fmt"
	"slices"
	"strings"
)

// The less surely a name is that of a tenant, the more the data has to show.
var (
	// A tenant's ids are its own, so it is enough that one end repeats them.
	tenants = vocabularyOf("tenant workspace")
	// A company may also be the sender's or the seller's, so both ends must.
	companies = vocabularyOf("org organization organisation company")
	// The same people may meet in many projects or shops, so the values must also disagree on who belongs together.
	scopes = vocabularyOf(`account customer client shop store site team project business merchant brand partner agency franchise branch
		school university clinic hospital practice club community guild server realm instance app application environment network
		shard database db dataset graph space domain subdomain subscription firm enterprise institution`)
)

func tenantWord(name string) string { return strings.Join(stem(name), " ") }

// IsTenant reports whether a name, such as tenant_id, shopId or parent_org_id, may be that of what parts a table into graphs of their own.
func IsTenant(name string) bool {
	last := nounOf(name).word
	return tenants.has(last) || companies.has(last) || scopes.has(last)
}

// IsSurelyTenant is IsTenant for the names that seldom mean anything else.
func IsSurelyTenant(name string) bool {
	return tenants.has(tenantWord(name)) || companies.has(tenantWord(name))
}

func (t *Table) tenantColumns() []int {
	if t.Grouped {
		return nil
	}
	// A list may well have a row for each team of a node.
	return t.unused(func(name string) bool {
		return slices.Contains(t.InKey, name) || IsSurelyTenant(name) || IsTenant(name) && !t.isList()
	})
}

// OnlyTenants returns the columns in which the sample has seen only one value, by their positions in the table.
// A source that can, adds rows with other values.
func (s *Sample) OnlyTenants() map[int]string {
	only := map[int]string{}
	for _, at := range s.tenants {
		if values := distinct(s.column(at)); len(values) == 1 {
			only[at] = values[0]
		}
	}
	return only
}

func (s *Sample) judgeTenants() (found Findings) {
	t := &s.table
	for _, at := range s.tenants {
		name := t.Columns[at]
		values := s.column(at)
		if len(distinct(values)) < 2 {
			continue
		}
		if evidence := s.mixing(name, values); evidence != "" {
			evidence = fmt.Sprintf("the column %q of %s is not used, and %s", name, t.Where, evidence)
			return Findings{Doubts: []Doubt{MixedTenants.Because(evidence, argument(name))}, LikelyGroup: name}
		}
		if found.LikelyGroup == "" && !t.isList() {
			found.LikelyGroup = name
		}
	}
	return found
}

// mixing returns the evidence that the values of a column have graphs of their own, which reuse ids. It is empty if there is too little.
func (s *Sample) mixing(name string, values []string) string {
	t := &s.table
	if slices.Contains(t.InKey, name) {
		return "it is part of the nodes' key, so an id alone does not tell a node"
	}
	sources, targets := s.column(t.Ends[0]), s.column(t.Ends[1])
	largest := commonest(values)
	source, target := reusedID(sources, values, largest), reusedID(targets, values, largest)
	switch {
	case tenants.has(tenantWord(name)) && source == "":
		source = target
	case tenants.has(tenantWord(name)):
	case source == "" || target == "":
		return ""
	case !IsSurelyTenant(name) && !disagree(sources, targets, values, largest):
		return ""
	}
	if source == "" {
		return ""
	}
	return fmt.Sprintf("ids such as %.40q stand under several of its values, so each would be one node for all", source)
}

// commonest returns the value that is not empty and comes most often.
func commonest(values []string) (best string) {
	counts := map[string]int{}
	for _, value := range values {
		if value == "" {
			continue
		}
		counts[value]++
		if counts[value] > counts[best] {
			best = value
		}
	}
	return best
}

// reusedID returns an id that stands under several values, if a quarter of the ids outside the largest value do.
// It counts only those that the sample has twice, since the others cannot tell. A few shared nodes, such as a support account, are no reuse.
func reusedID(ids, values []string, largest string) (example string) {
	type node struct{ id, value string }
	nodes := map[node]bool{}
	rows, under := map[string]int{}, map[string]int{} // by id
	for row, id := range ids {
		if id == "" || values[row] == "" {
			continue
		}
		rows[id]++
		if n := (node{id, values[row]}); !nodes[n] {
			nodes[n] = true
			under[id]++
		}
	}
	var judged, reused int
	for n := range nodes {
		if n.value == largest || rows[n.id] < 2 {
			continue
		}
		judged++
		if under[n.id] > 1 {
			reused++
			if example == "" || n.id < example {
				example = n.id
			}
		}
	}
	if 4*reused < judged {
		return ""
	}
	return example
}
