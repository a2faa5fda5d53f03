package config

import (
	"fmt"
	"os"
	"regexp"

	"go.yaml.in/yaml/v3"
)

func keepVariables(n *yaml.Node) (string, error) {
	if n.Kind != yaml.ScalarNode {
		return "", fmt.Errorf("line %d: expected a single value here", n.Line)
	}
	return n.Value, nil
}

var variable = regexp.MustCompile(`\$?\$\{[A-Za-z_][A-Za-z0-9_]*\}`)

// expandVariables replaces each ${NAME}, and takes $${NAME} for that text itself.
// An empty variable counts as unset, since an empty URL would quietly mean no sink.
func expandVariables(n *yaml.Node) (string, error) {
	text, err := keepVariables(n)
	text = variable.ReplaceAllStringFunc(text, func(match string) string {
		if match[1] == '$' {
			return match[1:]
		}
		name := match[2 : len(match)-1]
		if os.Getenv(name) == "" {
			err = fmt.Errorf("line %d: the variable %s is not set, or is empty", n.Line, name)
		}
		return os.Getenv(name)
	})
	return text, err
}
