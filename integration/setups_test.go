package integration

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"math/big"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	tg "maba/internal/testgraph"
)

// certify writes a self-signed certificate for loopback and its key, which Postgres may read.
func (s *set) certify() (certificate, key string) {
	private := tg.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true}
	template.Subject.CommonName = "127.0.0.1"
	save := func(name, kind string, der []byte) string {
		path := filepath.Join(s.dir, name)
		check(s.t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		if os.Geteuid() == 0 {
			check(s.t, exec.Command("chown", "postgres", path).Run())
		}
		return path
	}
	return save("public.crt", "CERTIFICATE", tg.Must(x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private))),
		save("private.key", "PRIVATE KEY", tg.Must(x509.MarshalPKCS8PrivateKey(private)))
}

// restartDuring kills the servers while a run is reading its graph from a pipe, and starts them again.
func (s *set) restartDuring(server string, sink []string) {
	cmd := exec.Command(binary, flat([]any{"run", "--from", "-", sink, "--allow-shrink", "--fresh", patient})...)
	stdin := tg.Must(cmd.StdinPipe())
	p := launch(s.t, cmd).says("reading")
	s.do("stop")
	tg.Must(io.WriteString(stdin, "source,target\n1,2\n3,4\n"))
	check(s.t, stdin.Close())
	p.says("trying again")
	s.do("up", server)
	p.exits(0)
}

func TestPostgresOverTLSPgBouncerAStandbyAndARestart(t *testing.T) {
	s := newSet(t)
	certificate, key := s.certify()
	s.settings = []string{fmt.Sprintf("MABA_POSTGRES_SETTINGS=ssl = on\nssl_cert_file = '%s'\nssl_key_file = '%s'", certificate, key)}
	db := postgresAt(t, s.do("up", "postgres")[0])
	want := viaFile(t, db.source(social(1000, 1)))
	urls := s.do("up", "standby", "pgbouncer")
	standby, pooled := urls[0], urls[1]
	secure := strings.Replace(db.url, "disable", "verify-full", 1)

	// The jobs run at once, so that PgBouncer hands their transactions to different connections.
	for range 2 {
		var all []*process
		for i, pair := range [][2]string{{standby, pooled}, {pooled, pooled}, {pooled, pooled}, {secure + "&sslrootcert=" + certificate, secure + "&sslrootcert=" + certificate}} {
			all = append(all, start(t, "run", "--from", pair[0], "--table", "edges", "--to", pair[1], "--job", fmt.Sprint("j", i), "--retries", 0))
		}
		for i, p := range all {
			p.exits(0)
			equal(t, "labels", db.labelsOf(fmt.Sprint("j", i)), want)
		}
	}
	refused(t, "certificate", "--from", secure, "--table", "edges")
	start(t, "check", "--from", standby, "--table", "edges", "--to", standby).exits(1, "read-only")

	w := startWorker(t, workerConfig(t, pooled, "queued: {from: {url: '@', table: edges}, to: '@'}"))
	db.exec("CALL maba.wait(maba.request('queued'))")
	w.kill()

	s.restartDuring("postgres", db.sink(nil))
	equal(t, "labels", postgresAt(t, db.url).labels(), labels{"1": "0,0", "2": "0,0", "3": "1,1", "4": "1,1"})
}

func TestNeo4jOverTLSWithLittleMemoryAndARestart(t *testing.T) {
	long(t)
	serverURL(t, "MABA_TEST_NEO4J")
	s := newSet(t)
	certificate, _ := s.certify()
	s.settings = []string{"MABA_NEO4J_SETTINGS=db.memory.transaction.max=12m\nserver.bolt.tls_level=OPTIONAL\n" +
		"dbms.ssl.policy.bolt.enabled=true\ndbms.ssl.policy.bolt.client_auth=NONE\ndbms.ssl.policy.bolt.base_directory=" + s.dir}
	g, edges := neo4jAt(t, s.do("up", "neo4j")[0]), social(30000, 1)[:150000]
	sink := g.sink(social(30000, 1).nodes())
	start(t, "run", csvSource(t, edges), sink, "--batch-size", 100000, "--level-properties").exits(0, "halving")
	equal(t, "labels", g.labels(), viaFile(t, csvSource(t, edges)))
	equal(t, "edges of a query that is too large to collect", run(t, "--from", g.url, "--query", "UNWIND range(1, 600000) AS n RETURN n % 9 AS source, 9 AS target").Edges, 9)

	read := func(scheme string) []string {
		return []string{"--from", strings.Replace(g.url, "bolt", scheme, 1), "--query", "RETURN 1 AS source, 2 AS target"}
	}
	run(t, read("bolt+ssc"))
	refused(t, "certificate", read("bolt+s"))
	t.Setenv("SSL_CERT_FILE", certificate)
	run(t, read("neo4j+s"))

	s.restartDuring("neo4j", sink)
	equal(t, "labels", g.labels(), labels{"1": "0,0", "2": "0,0", "3": "1,1", "4": "1,1"})
}
