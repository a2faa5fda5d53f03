package doubt

import (
	"strconv"
	"strings"
	"testing"
)

func TestNamesOfStrengths(t *testing.T) {
	for _, name := range strings.Fields("count Value strength SCORE n num_calls messageCount edge_weight calls shared_papers similarity") {
		if !IsStrength(name) {
			t.Errorf("%s is not taken for a strength", name)
		}
	}
	for _, name := range strings.Fields("cost distance year id paper_id message retry_count risk_score weight_kg total created_at _") {
		if IsStrength(name) {
			t.Errorf("%s is taken for a strength", name)
		}
	}
}

func TestRowNumbersAreNoWeights(t *testing.T) {
	for _, c := range []struct {
		name    string
		rows    int
		value   func(row int) int
		doubted bool
	}{
		{"n", 6, func(row int) int { return row }, false},
		{"edge_num", 50, func(row int) int { return 900 - row*3/2 }, false},
		{"N", 5 * SampleRows, func(row int) int { return 7 * row }, false},
		{"n", 3, func(row int) int { return 1 + row }, true},
		{"n", 50, func(row int) int { return 1 + row%49 }, true},
		{"n", 50, func(row int) int { return row * row }, true},
		{"score", 50, func(row int) int { return row }, true},
	} {
		s := NewSample(Table{Columns: []string{"source", "target", c.name}, Ends: [2]int{0, 1}})
		for i := range 2 * c.rows {
			row := i % c.rows
			s.Add(func(cell int) []byte { return []byte(strconv.Itoa([]int{row, row + 1, c.value(row)}[cell])) })
		}
		if doubts := s.Judge().Doubts; len(doubts) > 0 != c.doubted {
			t.Errorf("%s in %d rows: %v", c.name, c.rows, doubts)
		}
	}
}

func TestNamesOfDifferentThings(t *testing.T) {
	for pair, want := range map[string]bool{
		"userId movieId": true, "USER_ID ITEM_ID": true, "userid productid": true, "orders customer_id": true, "post_id tag_id": true,
		"user_id friend_id": false, "buyer_id seller_id": false, "follower_id followee_id": false, "user_id product_owner_id": false,
		"product_id related_item_id": false, "member_id group_id": false, "source target": false, "id id": false,
	} {
		if a, b, _ := strings.Cut(pair, " "); DifferentThings(a, b) != want {
			t.Errorf("%s: want %t", pair, want)
		}
	}
}

func TestTheColumnOfAListThatTheEdgesAreNamedAfter(t *testing.T) {
	for _, c := range []struct {
		list, ends string
		want       int
	}{
		{"id sku", "sku bought_with", 1},
		{"id title", "sourceTitle targetTitle", 1},
		{"id gene", "gene_a gene_b", 1},
		{"id sku", "product_id other_sku", -1},
		{"id manager", "employee manager", -1},
		{"id source", "source target", -1},
	} {
		if got := Namesake(strings.Fields(c.list), 0, strings.Fields(c.ends)); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestASampleIsBoundedAndComesFromAllRows(t *testing.T) {
	const rows = 40 * SampleRows
	s := NewSample(Table{Columns: []string{"user_id", "item_id"}, Ends: [2]int{0, 1}})
	var id []byte
	for row := range int64(rows) {
		id = strconv.AppendInt(id[:0], rows+row, 10)
		s.Add(func(int) []byte { return id })
	}
	ids := s.column(0)
	late := count(ids, func(id string) bool { return id >= strconv.Itoa(rows+rows/2) })
	if len(ids) != SampleRows || late < SampleRows*45/100 || late > SampleRows*55/100 {
		t.Errorf("%d rows, of which %d are from the second half", len(ids), late)
	}
}

func TestAdviceCanBePasted(t *testing.T) {
	doubts := Strength("the column", "Call Count", "calls.csv", []string{"1", "", "2,5"})
	if len(doubts) != 1 || !strings.Contains(doubts[0].Message, "--weight 'Call Count';") {
		t.Error(doubts)
	}
}
