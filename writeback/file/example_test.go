package file_test

import (
	"context"
	"fmt"
	"log"

	"maba/writeback/file"
)

// The example of package writeback shows how to publish to any sink.
func Example() {
	sink, err := file.New(file.Config{Path: "labels.csv", Previous: "labels.csv"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("ready:", sink.Check(context.Background()) == nil)
	// Output: ready: true
}
