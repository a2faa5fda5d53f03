package doubt

import (
	"strings"
	"testing"
)

func TestMarksAreKnownByTheirNames(t *testing.T) {
	for want, names := range map[bool]string{
		true: "deleted_at deletedAt deletedat DELETED_ON date_deleted deletion_time DeleteAt isdeleted IsDeleted soft_deleted _fivetran_deleted _sdc_deleted_at " +
			"_ab_cdc_deleted_at __deleted del_flag removed_at discarded_at invalid_at unfollowed_at valid is_valid isActive",
		false: "deleted_by lines_deleted deletions sender_deleted user_active valid_at valid_from active_at last_active_at ended_at expires_at created_at model",
	} {
		for name := range strings.FieldsSeq(names) {
			if _, got := MarkOf(name); got != want {
				t.Errorf("%s is a mark: %v", name, got)
			}
		}
	}
}

func TestStatesAreADoubtOnlyWhereSomeAreNoTies(t *testing.T) {
	for want, cases := range map[bool][]string{
		true: {
			"edges status accepted,blocked", "edges state active,pending", "edges friendship_status ok,REQUEST_DECLINED", "edges type friend,block",
			"edges status ,blocked", "edges is_blocked t,f", "edges accepted_at ,2026-01-01", "follows approved true,false", "friendships status 0,1,2",
		},
		false: {
			"orders status pending,shipped,cancelled", "blocks status blocked", "edges status accepted", "edges state CA,NY", "messages status sent,read",
			"edges account_status active,banned", "edges is_blocked f,", "orders confirmed_at ,2026-01-01", "calls status 200,404", "friendships type 1,2",
		},
	} {
		for _, text := range cases {
			parts := strings.Fields(text)
			if got := (State{Context: parts[:1], Name: parts[1], Values: strings.Split(parts[2], ",")}).Judge(); (got != nil) != want {
				t.Errorf("%s: %v", text, got)
			}
		}
	}
}
