package writeback_test

import (
	"context"
	"fmt"
	"log"

	"maba/engine"
	"maba/writeback"
	"maba/writeback/file"
)

func Example() {
	sink, err := file.New(file.Config{Path: "-"})
	if err == nil {
		err = publish(context.Background(), sink)
	}
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// node,community,level_1
	// 1,0,0
	// 2,0,0
	// 2 nodes changed
}

func publish(ctx context.Context, sink writeback.Sink) (err error) {
	session, err := sink.Begin(ctx, writeback.Run{})
	if err != nil {
		return err
	}
	defer func() { session.Close(err) }()

	b := engine.NewBuilder(engine.BuilderOptions{})
	if err := b.AddEdge(engine.IntID(1), engine.IntID(2), 1); err != nil {
		return err
	}
	g, err := b.Build(ctx)
	if err != nil {
		return err
	}
	stored, err := session.Load(ctx, g)
	if err != nil {
		return err
	}
	result, err := engine.Detect(ctx, g, engine.Options{Previous: stored.Previous})
	if err != nil {
		return err
	}
	receipt, err := session.Publish(ctx, result)
	fmt.Println(receipt.Changed, "nodes changed")
	return err
}
