package config

import "testing"

func TestSizes(t *testing.T) {
	for text, want := range map[string]Bytes{
		"4GiB": 4 << 30, "512MiB": 512 << 20, "1.5 gib": 3 << 29, "2Gi": 2 << 30, "4GB": 4e9, "4G": 4e9, "1000000": 1e6,
	} {
		if got, err := parse(Bytes(0), text); got != want {
			t.Errorf("%s: %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"1,5GB", "-1GB", "GB", "4 gigs", "1e3"} {
		if got, err := parse(Bytes(0), text); err == nil {
			t.Errorf("%s: %v", text, got)
		}
	}
}
