package neo4j_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"maba/connectors/neo4j"
	"maba/engine"
)

func Example() {
	source, err := neo4j.New(neo4j.Config{
		URL:   os.Getenv("MABA_TEST_NEO4J"),
		Query: "UNWIND range(1, 5) AS n RETURN n AS source, n + 1 AS target",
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
