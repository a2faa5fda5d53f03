package labelfile

import (
	"strconv"

	"maba/engine"
)

// A valueType is that of an extra column.
type valueType int

const (
	textValue valueType = iota
	shareValue
	labelValue
)

// An extra is a column after the levels, which only some jobs have.
type extra struct {
	name string
	kind valueType
	// text returns a node's value, or "" for none.
	text func(node int) string
}

// extras returns those that follow the levels. The state is among them unless it is "", and the kind is always last.
func extras(r *engine.Result, opts Options, state string) (all []extra) {
	if opts.NodeNames {
		all = append(all, extra{"name", textValue, r.Name})
	}
	if best := r.Best(); opts.CommunityNames {
		all = append(all, extra{"community_name", textValue, func(node int) string {
			if at, found := best.Community(best.Labels[node]); found {
				return best.Communities[at].Name
			}
			return ""
		}})
	}
	if r.NodeMeasures != nil {
		all = append(all,
			extra{"inside_share", shareValue, func(node int) string { return strconv.FormatFloat(r.NodeMeasures[node].InsideShare, 'f', -1, 64) }},
			extra{"second_community", labelValue, func(node int) string { return string(appendLabel(nil, r.NodeMeasures[node].SecondCommunity, "")) }})
	}
	if state != "" {
		all = append(all, extra{stateName, textValue, func(node int) string {
			if node > 0 {
				return ""
			}
			return state
		}})
	}
	if r.Graph.HasKinds() {
		all = append(all, extra{"kind", textValue, func(node int) string { return r.Graph.KindOf(node).Name }})
	}
	return all
}
