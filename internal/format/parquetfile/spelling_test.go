package parquetfile

import (
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
)

func TestDatesTimesAndBooleansAreSpelledAsText(t *testing.T) {
	at := time.Date(1969, 7, 20, 20, 17, 40, 5e8, time.UTC)
	for _, c := range []struct {
		node          parquet.Node
		value         parquet.Value
		id, attribute string
	}{
		{parquet.Date(), parquet.Int32Value(1), "1970-01-02", "1970-01-02"},
		{parquet.Leaf(parquet.BooleanType), parquet.BooleanValue(true), "true", "true"},
		{parquet.Timestamp(parquet.Millisecond), parquet.Int64Value(at.UnixMilli()), "1969-07-20 20:17:40.5+00:00", "1969-07-20"},
		{parquet.TimestampAdjusted(parquet.Microsecond, false), parquet.Int64Value(at.UnixMicro()), "1969-07-20 20:17:40.5", "1969-07-20"},
		{parquet.TimestampAdjusted(parquet.Nanosecond, false), parquet.Int64Value(at.UnixNano()), "1969-07-20 20:17:40.5", "1969-07-20"},
	} {
		asID, _ := spellingOf(c.node.Type())
		if got := string(asID(nil, c.value)); got != c.id {
			t.Errorf("%v as an id is %q, not %q", c.node.Type(), got, c.id)
		}
		asAttribute, isNumber := valueSpelling(c.node.Type())
		if got := string(asAttribute(nil, c.value)); got != c.attribute || isNumber {
			t.Errorf("%v as an attribute is %q (a number: %v), not the text %q", c.node.Type(), got, isNumber, c.attribute)
		}
	}
}
