package pg

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"
)

// parseConfig reads a connection string as libpq does. The driver takes the
// options that it does not know for settings of the server, which refuses them.
func parseConfig(text string) (*pgxpool.Config, error) {
	text = withLibpqScheme(text)
	config, err := pgxpool.ParseConfig(text)
	if err != nil {
		return nil, err
	}
	addresses := take(&config.ConnConfig.Config, "hostaddr", "PGHOSTADDR")
	if network, _ := pgconn.NetworkAddress(config.ConnConfig.Host, 0); addresses != "" && network == "unix" {
		// With no host, the driver has chosen a local socket, and so dropped TLS.
		if config, err = pgxpool.ParseConfig(withHost(text, addresses)); err != nil {
			return nil, err
		}
		delete(config.ConnConfig.RuntimeParams, "hostaddr")
	}
	c := &config.ConnConfig.Config
	c.RuntimeParams["application_name"] = cmp.Or(c.RuntimeParams["application_name"], take(c, "fallback_application_name", ""), "maba")
	// Without these a connection is no less safe.
	for _, name := range []string{"sslcompression", "sslkeylogfile", "gsslib", "gssdelegation", "load_balance_hosts"} {
		delete(c.RuntimeParams, name)
	}
	takeFrameworkOptions(c)
	return config, errors.Join(refuseUnsupported(c), setAddresses(c, addresses), setTLSVersions(c), setKeepalives(c))
}

// take removes an option from the server's settings, and returns its value or else the variable's.
func take(c *pgconn.Config, name, variable string) string {
	value, given := c.RuntimeParams[name]
	delete(c.RuntimeParams, name)
	if !given {
		return os.Getenv(variable)
	}
	return value
}

func withHost(text, host string) string {
	switch {
	case !IsURL(text):
		return text + " host='" + host + "'"
	case strings.Contains(text, "?"):
		return text + "&host=" + url.QueryEscape(host)
	}
	return text + "?host=" + url.QueryEscape(host)
}

// refuseUnsupported names the options that ask for a protection which the driver cannot give.
func refuseUnsupported(c *pgconn.Config) (err error) {
	const useTLS, remove = "use sslmode=verify-full instead", "remove it if you can do without"
	for _, o := range []struct {
		name, variable, advice string
		harmless               []string
	}{
		{"gssencmode", "PGGSSENCMODE", useTLS, []string{"disable", "prefer"}},
		{"requiressl", "PGREQUIRESSL", useTLS, []string{"0"}},
		{"ssl", "", useTLS, []string{"false", "disable", "prefer"}},
		{"sslaccept", "", useTLS, []string{"accept_invalid_certs"}},
		{"sslidentity", "", "use sslcert and sslkey instead", nil},
		{"sslcrl", "PGSSLCRL", remove, nil},
		{"sslcrldir", "PGSSLCRLDIR", remove, nil},
		{"requirepeer", "PGREQUIREPEER", remove, nil},
		{"oauth_issuer", "", remove, nil},
		{"oauth_client_id", "", remove, nil},
		{"oauth_client_secret", "", remove, nil},
		{"oauth_scope", "", remove, nil},
		{"scram_client_key", "", remove, nil},
		{"scram_server_key", "", remove, nil},
	} {
		if value := take(c, o.name, o.variable); value != "" && !slices.Contains(o.harmless, value) {
			name := strings.TrimSuffix(o.name+" or "+o.variable, " or ")
			err = errors.Join(err, fmt.Errorf("maba cannot honour the connection option %s, and ignoring it would weaken security; %s", name, o.advice))
		}
	}
	return err
}

// setAddresses connects to hostaddr in place of each host, whose name still serves for TLS and .pgpass.
func setAddresses(c *pgconn.Config, list string) error {
	if list == "" {
		return nil
	}
	hosts, attemptsPerHost := []*string{&c.Host}, 1
	for _, fallback := range c.Fallbacks {
		hosts = append(hosts, &fallback.Host)
		if (fallback.TLSConfig == nil) != (c.TLSConfig == nil) {
			attemptsPerHost = 2 // with TLS and without
		}
	}
	addresses := strings.Split(list, ",")
	if len(addresses)*attemptsPerHost != len(hosts) {
		return errors.New("hostaddr must list one address for each host")
	}
	for i, host := range hosts {
		address := addresses[i/attemptsPerHost]
		if _, err := netip.ParseAddr(address); err != nil && address != "" {
			return fmt.Errorf("hostaddr %q is not an IP address; put a name in host", address)
		}
		*host = cmp.Or(address, *host)
	}
	return nil
}

func setTLSVersions(c *pgconn.Config) error {
	versions := map[string]uint16{"": 0, "tlsv1": tls.VersionTLS10, "tlsv1.1": tls.VersionTLS11, "tlsv1.2": tls.VersionTLS12, "tlsv1.3": tls.VersionTLS13}
	least, knownLeast := versions[strings.ToLower(take(c, "ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"))]
	most, knownMost := versions[strings.ToLower(take(c, "ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION"))]
	if !knownLeast || !knownMost || most != 0 && most < least {
		return errors.New("ssl_min_protocol_version and ssl_max_protocol_version must be a range within TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3")
	}
	for _, attempt := range append([]*pgconn.FallbackConfig{{TLSConfig: c.TLSConfig}}, c.Fallbacks...) {
		if attempt.TLSConfig != nil {
			attempt.TLSConfig.MinVersion, attempt.TLSConfig.MaxVersion = least, most
		}
	}
	return nil
}

func setKeepalives(c *pgconn.Config) (failed error) {
	number := func(name, otherwise string) int {
		n, err := strconv.Atoi(cmp.Or(take(c, name, ""), otherwise))
		if err != nil {
			failed = errors.Join(failed, fmt.Errorf("the connection option %s must be a whole number", name))
		}
		return n
	}
	dialer := net.Dialer{Timeout: c.ConnectTimeout, KeepAlive: -1, KeepAliveConfig: net.KeepAliveConfig{
		Enable:   number("keepalives", "1") != 0,
		Idle:     time.Duration(number("keepalives_idle", "0")) * time.Second,
		Interval: time.Duration(number("keepalives_interval", "0")) * time.Second,
		Count:    number("keepalives_count", "0"),
	}}
	c.DialFunc = dialer.DialContext
	return failed
}
