package worker

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"maba/internal/fault"
)

// serve answers /metrics, and /healthz by whether the queue can be reached.
func (w *worker) serve(ctx context.Context, q queue) (stop func(), err error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", w.Listen)
	if err != nil {
		return nil, fmt.Errorf("worker.listen: %w", err)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(w.metrics.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(out http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
		defer cancel()
		if err := q.ping(ctx); err != nil {
			http.Error(out, "the queue cannot be reached", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(out, "ok")
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = server.Serve(listener) }() // it ends when it is closed
	w.log.Info("listening", "address", listener.Addr().String())
	ctx, cancel := context.WithCancel(ctx)
	var refreshing sync.WaitGroup
	refreshing.Go(func() {
		for pause := time.Duration(0); fault.Sleep(ctx, pause) == nil; pause = time.Minute {
			w.showStored(ctx)
		}
	})
	return func() {
		cancel()
		refreshing.Wait()
		_ = server.Close()
	}, nil
}
