package discover

import (
	"net/url"
	"os"
	"regexp"
	"strings"

	"maba/cmd/maba/internal/config"
)

// Variables are those that a config names in place of the URL that they hold.
var Variables = []string{"DATABASE_URL", "NEO4J_URL"}

var (
	passwordSetting = regexp.MustCompile(`(?i)(^|\s+)\w*password\s*=\s*('(\\.|[^'])*'|(\\.|\S)*)`)
	passwordOption  = regexp.MustCompile(`(?i)password|pwd`)
)

// withoutPassword returns a URL as a config is to have it, and the line that supplies the password, if it had one.
func withoutPassword(given string) (written, supply string) {
	for _, name := range Variables {
		if os.Getenv(name) == given {
			return "${" + name + "}", ""
		}
	}
	written = strings.TrimSpace(passwordSetting.ReplaceAllString(given, ""))
	had := passwordSetting.MatchString(given)
	if u, err := url.Parse(given); err == nil && u.Opaque == "" && strings.Contains(given, "://") {
		_, had = u.User.Password()
		if had {
			u.User = url.User(u.User.Username())
		}
		var kept []string
		for option := range strings.SplitSeq(u.RawQuery, "&") {
			name, _, _ := strings.Cut(option, "=")
			name, _ = url.QueryUnescape(name)
			if passwordOption.MatchString(name) {
				had = true
			} else {
				kept = append(kept, option)
			}
		}
		u.RawQuery = strings.Join(kept, "&")
		written = u.String()
	} else if strings.Contains(given, "://") { // such as a list of hosts or a JDBC URL, which only the driver can parse
		written = regexp.MustCompile(`(://[^:/@]*):[^@]*@`).ReplaceAllString(given, "$1@")
		written = regexp.MustCompile(`(?i)([?&])\w*password=[^&]*&?`).ReplaceAllString(written, "$1")
		had = written != given
	}
	switch {
	case !had:
		return written, ""
	case config.KindOf(given) == config.Neo4j:
		return written, "export NEO4J_PASSWORD='your password'"
	}
	return written, "export PGPASSWORD='your password'"
}
