package pg

import (
	"crypto/tls"
	"testing"
)

func TestHostaddrKeepsTLSAndTheHostsName(t *testing.T) {
	for text, name := range map[string]string{
		"host=db.example hostaddr=127.0.0.1 sslmode=verify-full ssl_min_protocol_version=TLSv1.3": "db.example",
		"hostaddr=127.0.0.1 sslmode=require ssl_min_protocol_version=TLSv1.3":                     "",
		"postgres:///db?hostaddr=127.0.0.1&sslmode=require&ssl_min_protocol_version=tlsv1.3":      "",
	} {
		config, err := parseConfig(text)
		if err != nil {
			t.Fatal(err)
		}
		c := config.ConnConfig
		if c.Host != "127.0.0.1" || c.TLSConfig == nil || name != "" && c.TLSConfig.ServerName != name || c.TLSConfig.MinVersion != tls.VersionTLS13 {
			t.Errorf("%s: host %s, TLS %+v", text, c.Host, c.TLSConfig)
		}
	}
	config, err := parseConfig("host=a.example,b.example hostaddr=127.0.0.1,::1 sslmode=prefer")
	if err != nil {
		t.Fatal(err)
	}
	if f := config.ConnConfig.Fallbacks; f[0].Host != "127.0.0.1" || f[1].Host != "::1" || f[2].Host != "::1" {
		t.Errorf("fallbacks: %v, %v, %v", f[0], f[1], f[2])
	}
}
