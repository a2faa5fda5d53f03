package console

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"golang.org/x/term"
)

var stdin = bufio.NewReader(os.Stdin)

func somebodyIsThere() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// answer returns the next line in lower case, or "" if none will come.
func answer(ctx context.Context) string {
	lines := make(chan string, 1)
	go func() {
		line, _ := stdin.ReadString('\n')
		lines <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case line := <-lines:
		return line
	case <-ctx.Done():
		return ""
	}
}

// Confirm asks a person at a terminal. It fails if nobody is there.
func Confirm(ctx context.Context, out io.Writer, question string) (bool, error) {
	if !somebodyIsThere() {
		return false, errors.New("there is no terminal to ask at")
	}
	fmt.Fprintf(out, "%s [y/N] ", question)
	line := answer(ctx)
	return line == "y" || line == "yes", nil
}

// Chooser returns what asks a person for one of some answers, or nil if nobody is there. No answer means the first.
func Chooser(ctx context.Context, out io.Writer) func(question string, answers []string) int {
	if !somebodyIsThere() {
		return nil
	}
	return func(question string, answers []string) int {
		fmt.Fprintln(out, question)
		for i, text := range answers {
			fmt.Fprintf(out, "  %d  %s\n", i+1, oneLine(text))
		}
		for {
			fmt.Fprintf(out, "1 to %d [1]: ", len(answers))
			line := answer(ctx)
			for i, text := range answers {
				if line == "" || line == strconv.Itoa(i+1) || line == text {
					return i
				}
			}
		}
	}
}
