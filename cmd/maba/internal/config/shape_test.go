package config

import (
	"fmt"
	"testing"
)

func TestAKeyMayHaveAnEqualsSign(t *testing.T) {
	for want, from := range map[string]From{
		"map[] a=b":       {Key: []string{"a=b"}, Label: []string{"User"}},
		"map[] =":         {Key: []string{"="}, Label: []string{"User"}},
		"map[a:b] ":       {Key: []string{"a=b"}},
		"map[User:a=b] ":  {Key: []string{"User=a=b"}, Label: []string{"User"}},
		"map[a:b c:d=e] ": {Key: []string{"a=b", "c=d=e"}, Label: []string{"User"}},
	} {
		byLabel, plain := from.Keys()
		if got := fmt.Sprint(byLabel, " ", plain); got != want {
			t.Errorf("%q with the labels %q gives %q", from.Key, from.Label, got)
		}
	}
}
