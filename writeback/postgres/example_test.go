package postgres_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"maba/writeback/postgres"
)

// The example of package writeback shows how to publish to any sink.
func Example() {
	sink, err := postgres.New(postgres.Config{URL: os.Getenv("MABA_TEST_POSTGRES"), Job: "social"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("ready:", sink.Check(context.Background()) == nil)
}
