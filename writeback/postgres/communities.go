package postgres

import (
	"context"
	"encoding/json"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"

	"maba/engine"
	"maba/internal/db/pg"
)

// writeCommunities writes the communities and their profiles.
func (s *Sink) writeCommunities(ctx context.Context, tx pgx.Tx, all []publication) error {
	spell, err := newSpeller(ctx, tx, all)
	if err != nil {
		return err
	}
	var communities, profiles []span
	for _, p := range all {
		for i := range p.result.Levels {
			communities, profiles = append(communities, p.communityRows(int32(i+1), spell)), append(profiles, p.profileRows(int32(i+1), spell))
		}
	}
	err = copySpans(ctx, tx, s.copyInto(`communities (run_id, level, community, parent, size, inner_weight, outer_weight, conductance, modularity,
		top_members, name, top_names, size_by_kind, top_members_by_kind, top_names_by_kind, turnover, changed_run, group_id)`), communities)
	if err != nil {
		return err
	}
	return copySpans(ctx, tx, s.copyInto("community_profiles (run_id, level, community, attribute, value, nodes, share, lift, rank, group_id)"), profiles)
}

func (p publication) communityRows(number int32, spell func(string) string) span {
	r := p.result
	level := &r.Levels[number-1]
	moved, _ := p.Previous.Moved(r, int(number))
	id := func(node int32) string { return r.Graph.ID(int(node)).String() }
	name := func(node int32) string { return spell(r.Name(int(node))) }
	return span{len(level.Communities), func(row *rowEncoder, at int) {
		c := &level.Communities[at]
		row.begin(18).bigint(p.runID).integer(number).integer(c.ID).label(c.Parent).integer(c.Size).
			float(c.InnerWeight).float(c.OuterWeight).float(c.Conductance).float(c.Modularity).
			texts(c.TopMembers(), id).textOrNull(spell(c.Name)).texts(c.TopMembers(), name)
		shares := level.ByKind(at)
		row.byKind(r.Graph, shares, func(s *engine.Share) any { return s.Size }).
			byKind(r.Graph, shares, topMembers(id)).byKind(r.Graph, shares, topMembers(name))
		was, known := p.churn[[2]int32{number, c.ID}]
		changed := moved[at] + was.liveMoves
		if changed > 0 || was.updated || !known {
			was.changedRun = p.runID
		}
		row.float(float64(changed) / float64(c.Size)).bigint(was.changedRun).textOrNull(p.group)
	}}
}

func (p publication) profileRows(number int32, spell func(string) string) span {
	level := &p.result.Levels[number-1]
	return span{len(level.Communities), func(row *rowEncoder, at int) {
		for rank, t := range level.Profile(at) {
			row.begin(10).bigint(p.runID).integer(number).integer(level.Communities[at].ID).text(spell(t.Attribute)).text(spell(t.Value)).
				integer(int32(t.Nodes)).float(t.Share).float(t.Lift).integer(int32(rank + 1)).textOrNull(p.group)
		}
	}}
}

func topMembers(text func(node int32) string) func(*engine.Share) any {
	return func(s *engine.Share) any {
		texts := []string{}
		for _, node := range s.TopMembers() {
			texts = append(texts, text(node))
		}
		return texts
	}
}

// byKind appends a jsonb object with a value for each kind, or NULL if there are no kinds.
func (e *rowEncoder) byKind(g *engine.Graph, shares []engine.Share, value func(*engine.Share) any) *rowEncoder {
	if shares == nil {
		return e.null()
	}
	object := map[string]any{}
	for i, kind := range g.Kinds() {
		object[kind.Name] = value(&shares[i])
	}
	const jsonbVersion = "\x01"
	text, _ := json.Marshal(object) // of numbers and strings, which cannot fail
	return e.text(jsonbVersion + string(text))
}

// newSpeller returns a function that makes the results' names and values fit the database's encoding.
func newSpeller(ctx context.Context, tx pgx.Tx, all []publication) (func(string) string, error) {
	valid := func(text string) string { return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", " "), "\uFFFD") }
	if tx.Conn().PgConn().ParameterStatus("server_encoding") == "UTF8" {
		return valid, nil
	}
	letters := map[rune]bool{}
	for _, p := range all {
		eachText(p.result, func(text string) {
			for _, letter := range text {
				if letter > unicode.MaxASCII {
					letters[letter] = true
				}
			}
		})
	}
	var pairs []string
	for letter := range letters {
		spelling, err := pg.Storable(ctx, tx, string(letter))
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, string(letter), spelling)
	}
	replacer := strings.NewReplacer(pairs...)
	return func(text string) string { return replacer.Replace(valid(text)) }, nil
}

// eachText visits the names and values that writeCommunities stores.
func eachText(r *engine.Result, visit func(string)) {
	names := func(nodes []int32) {
		for _, node := range nodes {
			visit(r.Name(int(node)))
		}
	}
	for i := range r.Levels {
		level := &r.Levels[i]
		for at := range level.Communities {
			visit(level.Communities[at].Name)
			names(level.Communities[at].TopMembers())
			for _, share := range level.ByKind(at) {
				names(share.TopMembers())
			}
			for _, t := range level.Profile(at) {
				visit(t.Attribute + t.Value)
			}
		}
	}
}
