package file_test

import (
	"context"
	"fmt"
	"log"

	"maba/connectors/file"
	"maba/engine"
)

func Example() {
	source, err := file.New(file.Config{Path: "testdata/friends.csv"})
	if err != nil {
		log.Fatal(err)
	}
	b := engine.NewBuilder(engine.BuilderOptions{})
	if _, err := source.Read(context.Background(), b); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Size().Nodes, "nodes")
	// Output: 6 nodes
}
