package bolt

import (
	"strings"
	"testing"
)

func TestWhichQueriesCanMeetCommunityNodes(t *testing.T) {
	const ends = " RETURN a.name AS source, b.name AS target"
	for query, want := range map[string]struct {
		guarded int
		crosses bool
	}{
		"MATCH (a)-->(b)" + ends:                                 {2, false},
		"MATCH (a:User)-[:PARENT]->(b)" + ends:                   {1, false},
		"MATCH (a)-->(b) WHERE a:User AND b:`A b`" + ends:        {2, false},
		"MATCH (a:User)-->()<--(b:User)" + ends:                  {0, true},
		"MATCH (a:User)-[*2]-(b:User)" + ends:                    {0, true},
		"MATCH (a:User)--{1,2}(b:User)" + ends:                   {0, true},
		"MATCH (a:User)-->(:Post)<--(b:User)" + ends:             {0, false},
		"MATCH (a:User)-[:LIKES]->()<--(b:User)" + ends:          {0, false},
		"MATCH (a:User)-->(:!MabaCommunity)<--(b:User)" + ends:   {0, false},
		"UNWIND [{name: 1}] AS a WITH a, a AS b, size(a)" + ends: {0, false},
		"MATCH (n) RETURN n.name":                                {1, false},
	} {
		guarded := strings.Count(WithoutCommunities(query), OwnNode)
		if crosses := CrossesCommunities(query); guarded != want.guarded || crosses != want.crosses {
			t.Errorf("%s: %d ids are guarded and crossing is %t, want %v", query, guarded, crosses, want)
		}
	}
}

func TestTheEndsOfAQuery(t *testing.T) {
	ends, known := EndsOf("MATCH (c:Customer)-->(p) WHERE p:`Shop item` RETURN p.`s k u` AS target, c.id AS source")
	if want := [2]End{{"Customer", "id"}, {"`Shop item`", "`s k u`"}}; !known || ends != want {
		t.Errorf("got %v, want %v", ends, want)
	}
}
