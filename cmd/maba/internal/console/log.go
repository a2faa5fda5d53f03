package console

import (
	"context"
	"fmt"
	"io"
	"log/slog"

	"maba/internal/secret"
)

// newLog returns a log of lines with keys and values.
func newLog(out io.Writer, withTime bool) *slog.Logger {
	lines := slog.NewTextHandler(out, &slog.HandlerOptions{ReplaceAttr: func(groups []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey && !withTime {
			return slog.Attr{}
		}
		return MaskPasswords(groups, a)
	}})
	return slog.New(plainWarnings{Handler: lines, out: out, withTime: withTime})
}

// MaskPasswords is a ReplaceAttr for any log handler.
func MaskPasswords(_ []string, a slog.Attr) slog.Attr {
	if _, isError := a.Value.Any().(error); isError || a.Value.Kind() == slog.KindString {
		a.Value = slog.StringValue(secret.Mask(a.Value.String()))
	}
	return a
}

// plainWarnings puts a warning's text at the end of its line, with no quotes or escapes, so that a statement in it can be pasted.
type plainWarnings struct {
	slog.Handler
	out      io.Writer
	withTime bool
	attrs    string
}

func (h plainWarnings) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.Handler = h.Handler.WithAttrs(attrs)
	for _, a := range attrs {
		h.attrs += " " + a.String()
	}
	return h
}

func (h plainWarnings) Handle(ctx context.Context, r slog.Record) error {
	if r.Level != slog.LevelWarn || r.NumAttrs() > 0 {
		return h.Handler.Handle(ctx, r)
	}
	line := fmt.Sprintf("level=WARN%s: %s\n", secret.Mask(h.attrs), secret.Mask(r.Message))
	if h.withTime {
		line = "time=" + r.Time.Format("2006-01-02T15:04:05.000Z07:00") + " " + line
	}
	_, err := io.WriteString(h.out, line)
	return err
}
