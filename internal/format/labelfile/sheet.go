package labelfile

import (
	"strconv"

	"maba/engine"
	"maba/internal/format/parquetfile"
)

// A sheet is what a file is written from.
type sheet struct {
	idType engine.IDType // that holds all the ids, or ""
	levels int
	extras []extra // the columns after the levels
	state  State   // for Parquet's metadata
	// each visits the rows, which are valid during the call.
	each func(visit func(*row) error) error
}

type row struct {
	id       engine.ID
	isNumber bool    // whether the id's kind has integers
	labels   []int32 // the community, and then its levels, which may be fewer than the sheet's
	extras   []string
}

// label returns the community at 0, and otherwise that of a level.
func (r *row) label(at int) int32 {
	if at < len(r.labels) {
		return r.labels[at]
	}
	return engine.None
}

// A valueType is that of an extra column.
type valueType int

const (
	textValue valueType = iota
	shareValue
	labelValue
	timeValue
)

// An extra is a column that only some jobs have. The empty text is no value.
type extra struct {
	name string
	kind valueType
}

// A Shape says which further columns a job gives its file.
type Shape struct{ Measures, Kinds, Groups, Periods bool }

// extrasOf returns the columns that follow the levels. A new one goes last, so that the others keep their positions.
func extrasOf(opts Options, has Shape) (all []extra) {
	for _, column := range []struct {
		extra
		wanted bool
	}{
		{extra{"name", textValue}, opts.NodeNames},
		{extra{"community_name", textValue}, opts.CommunityNames},
		{extra{"inside_share", shareValue}, has.Measures},
		{extra{"second_community", labelValue}, has.Measures},
		{extra{stateName, textValue}, opts.WithState},
		{extra{"kind", textValue}, has.Kinds},
		{extra{groupName, textValue}, has.Groups},
		{extra{givenName, textValue}, opts.GivenNames},
		{extra{asOfName, timeValue}, has.Periods},
	} {
		if column.wanted {
			all = append(all, column.extra)
		}
	}
	return all
}

// of returns what a result has in the column for a node. The state is in the first row alone.
func (e extra) of(r *engine.Result, state State, node int) string {
	switch best := r.Best(); {
	case e.name == "name":
		return r.Name(node)
	case e.name == "community_name":
		if at, found := best.Community(best.Labels[node]); found {
			return best.Communities[at].Name
		}
	case e.name == givenName && state.names != "":
		if at, found := best.Community(best.Labels[node]); found {
			return best.Communities[at].GivenName
		}
	case e.name == "kind":
		return r.Graph.KindOf(node).Name
	case e.name == stateName && node == 0:
		return state.text()
	case e.kind == shareValue && r.NodeMeasures != nil:
		return strconv.FormatFloat(r.NodeMeasures[node].InsideShare, 'f', -1, 64)
	case e.kind == labelValue && r.NodeMeasures != nil:
		return string(appendLabel(nil, r.NodeMeasures[node].SecondCommunity, ""))
	}
	return ""
}

func isInteger(t engine.IDType) bool {
	return t == engine.Int16 || t == engine.Int32 || t == engine.Int64
}

func sheetOf(r *engine.Result, opts Options, has Shape) sheet {
	extras := extrasOf(opts, has)
	state := State{Edges: r.Graph.Edges(), Engine: r.State, names: encodeChecksums(r.Best(), opts.CommunityNames)}
	s := sheet{idType: r.Graph.Kinds()[0].IDType, levels: len(r.Levels), extras: extras, state: state}
	for _, kind := range r.Graph.Kinds() {
		s.idType = parquetfile.CommonType(s.idType, kind.IDType)
	}
	s.each = func(visit func(*row) error) (err error) {
		next := &row{extras: make([]string, len(extras))}
		for node := 0; node < r.Graph.Nodes() && err == nil; node++ {
			next.id = r.Graph.ID(node)
			next.isNumber = isInteger(r.Graph.KindOf(node).IDType)
			next.labels = r.AppendLabels(append(next.labels[:0], r.Best().Labels[node]), node)
			for i, column := range extras {
				next.extras[i] = column.of(r, state, node)
			}
			err = visit(next)
		}
		return err
	}
	return s
}
