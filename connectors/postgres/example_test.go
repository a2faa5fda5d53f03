package postgres_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"maba/connectors/postgres"
	"maba/engine"
)

func Example() {
	source, err := postgres.New(postgres.Config{
		URL:   os.Getenv("MABA_TEST_POSTGRES"),
		Query: "SELECT n AS source, n + 1 AS target FROM generate_series(1, 5) n",
	})
	if err != nil {
		log.Fatal(err)
	}
	b := engine.NewBuilder(engine.BuilderOptions{})
	if _, err := source.Read(context.Background(), b); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Size().Nodes, "nodes")
}
