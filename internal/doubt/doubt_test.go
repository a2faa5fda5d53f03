package doubt

import (
	"os"
	"strings"
	"testing"
)

func TestOnlyDoubtsThatAreNotAcceptedStop(t *testing.T) {
	tenants := MixedTenants.Because("ids repeat", "org_id")
	weights := UnusedWeights.Because("a column is not used", "score")
	all := []Doubt{tenants, weights, weights}
	const want = "a column is not used; if it holds the weights, set --weight score; if it does not, set --unweighted, or --accept unused-weights"
	if err := Stop(all, []string{"mixed-tenants"}); err == nil || err.Error() != want {
		t.Errorf("with one accepted: %v", err)
	}
	if err := Stop(all, nil); err == nil || strings.Count(err.Error(), "\n") != 2 {
		t.Errorf("with none accepted: %v", err)
	}
	if err := Stop(all, Names()); err != nil {
		t.Errorf("with all accepted: %v", err)
	}
}

func TestAnUnknownNameListsTheNames(t *testing.T) {
	if err := CheckNames([]string{"hidden-rows", "all"}); err == nil || !strings.Contains(err.Error(), "mixed-kinds, mixed-tenants") {
		t.Error(err)
	}
}

func TestTheManualHasEveryDoubt(t *testing.T) {
	manual, err := os.ReadFile("../../docs/doubts.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range Names() {
		if !strings.Contains(string(manual), "| `"+name+"` |") {
			t.Errorf("docs/doubts.md has no row for %s", name)
		}
	}
}
