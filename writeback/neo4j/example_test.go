package neo4j_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"maba/writeback/neo4j"
)

// The example of package writeback shows how to publish to any sink.
func Example() {
	sink, err := neo4j.New(neo4j.Config{URL: os.Getenv("MABA_TEST_NEO4J"), Job: "social"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("ready:", sink.Check(context.Background()) == nil)
}
