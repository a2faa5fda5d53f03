package integration

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	tg "maba/internal/testgraph"
)

// An appTable is one of an application, and the flags that its owner would give.
type appTable struct {
	name string
	// columns are written as name=cell, with the ends first unless the flags name them. See cell for what a cell may hold.
	columns, flags string
	// doubt is the name of the one that must stop the job. Without it the job must run, and give no warning.
	doubt string
}

const withKinds = "--source-kind left --target-kind right"

var ordinaryTables = []appTable{
	{name: "friendships", columns: "user_id={a} friend_id={b}"},
	{name: "follows", columns: "follower_id={a} followee_id={b} id={row} created_at=2024-05-0{1-9}"},
	{name: "trades", columns: "buyer_id={a} seller_id={b} price={1-90}.5 currency={EUR|USD}"},
	{name: "coauthors", columns: "author_id={a} coauthor_id={b} id={row} year={2019-2024} paper_id={1-300}"},
	{name: "messages", columns: "sender_id={a} recipient_id={b} channel={sms|mail|chat} retry_count={0-3}"},
	{name: "chats", columns: "from_user_id={a} to_user_id={b} channel_id={1-4} word_count={1-80}"},
	{name: "calls", columns: "caller=+4420{a} callee=+4420{b} duration_seconds={1-900} cost={1-9}.25"},
	{name: "roads", columns: "from_city={a} to_city={b} distance={5-400} lanes={1-4}"},
	{name: "transfers", columns: "from_account_id={a} to_account_id={b} amount={1-5000} risk_score={0-99}"},
	{name: "contacts", columns: "user_id={a} contact_id={b} contact_type={work|school|family}"},
	{name: "links", columns: "source={a} target={b} source_type={import|manual|web} lock_version={0-2}"},
	{name: "mails", columns: "sender=u{a}@example.org recipient=u{b}@example.org size_bytes={100-9000} spam_score={0-9}"},
	{name: "citations", columns: "citing_paper_id={a} cited_paper_id={b} year={2001-2020}"},
	{name: "related_products", columns: "product_id={a} related_product_id={b} position={1-10}"},
	{name: "similar_items", columns: "item_id={a} similar_product_id={b} score=0.{1-99}", flags: "--weight score"},
	{name: "matches", columns: "player_id={a} opponent_id={b} score={0-5}", flags: "--unweighted"},
	{name: "mentions", columns: "source={a} target={b} weight={1-9} count={1-9}"},
	{name: "ties", columns: "source={a} target={b} weights={1-9}"},
	{name: "pairs", columns: "source={a} target={b} count=1"},
	{name: "tags", columns: "source={a} target={b} value={red|green|blue}"},
	{name: "dependencies", columns: "package=p{a} depends_on=p{b} version={1-9}.{0-9}.0 scope={test|runtime}"},
	{name: "lessons", columns: "teacher_id={a} student_id={b} room_id={1-9}"},
	{name: "reviews", columns: "reviewer_id={a} author_id={b} project_id={1-5}"},
	{name: "pairings", columns: "user_id={a} partner_id={b} team_id={circle}"},
	{name: "one_tenant", columns: "user_id={a} friend_id={b} tenant_id=7"},
	{name: "global_ids", columns: "user_id={part}00{a} friend_id={part}00{b} tenant_id={part}"},
	{name: "introductions", columns: "sender_id={a} recipient_id={b} company_id={employer}"},
	{name: "by_tenant", columns: "user_id={a'} friend_id={b'} tenant_id={part} team_id={1-4}", flags: "--by tenant_id"},
	{name: "purchases", columns: "customer_id={a} product_id={b} store_id={1-3} quantity={1-5}", flags: withKinds},
	{name: "ratings", columns: "userId={a} movieId={b} rating={1-5} timestamp=16000{10000-99999}", flags: withKinds},
	{name: "order_lines", columns: "order_id=1000{a} product_id={b} unit_price={1-50}"},
	{name: "plays", columns: "user_id=u{a} track_id=t{b}"},
	{name: "user_groups", columns: "member_id={a} group_id={b}"},
	{name: "likes", columns: "user_id={a} likeable_id={b} likeable_type={Post|Photo}", flags: "--source-kind User --target-kind-column likeable_type"},
	{name: "user_follows", columns: "user_id={a} followable_id={b} followable_type=User"},
	{name: "typed_follows", columns: "follower_id={a} followable_id={b} follower_type=User followable_type=User"},
	{name: "graph", columns: "source=n{a} target=n{b} source_type=gene target_type=gene"},
	{name: "employees", columns: "id={a} manager_id={b} salary={40-90}000"},
	{name: "comments", columns: "id={a} parent_id={b} depth={0-5}"},
	{name: "sessions", columns: "user_id={a} device_id={b}", flags: "--source-kind node --target-kind node"},
}

var doubtfulTables = []appTable{
	{name: "tenants", columns: "source={a'} target={b'} tenant_id={part}", doubt: "mixed-tenants"},
	{name: "twins", columns: "source={a} target={b} workspaceId=w{part}", doubt: "mixed-tenants"},
	{name: "companies", columns: "user_id={a'} friend_id={b'} company_id={part}", doubt: "mixed-tenants"},
	{name: "accounts", columns: "user_id={a'} friend_id={b'} account_id={part}", doubt: "mixed-tenants"},
	{name: "shops", columns: "customer_id={a'} product_id={b'} shop=s{part}", flags: withKinds, doubt: "mixed-tenants"},
	{name: "ratings", columns: "userId={a} movieId={b}", doubt: "mixed-kinds"},
	{name: "purchases", columns: "customer_id={a} product_id={b} tenant_id={part}", flags: "--by tenant_id --group 1", doubt: "mixed-kinds"},
	{name: "post_tags", columns: "post_id={a} tag_id={b}", doubt: "mixed-kinds"},
	{name: "orders", columns: "id={a} customer_id={b}", doubt: "mixed-kinds"},
	{name: "likes", columns: "user_id={a} likeable_id={b} likeable_type=Widget", doubt: "mixed-kinds"},
	{name: "votes", columns: "user_id={a} votable_id={b} votable_type={Post|Photo}", flags: withKinds, doubt: "mixed-kinds"},
	{name: "bookmarks", columns: "user_id={a} object_id={b} content_type_id={7-8}", doubt: "mixed-kinds"},
	{name: "counts", columns: "source={a} target={b} count={1-9}", doubt: "unused-weights"},
	{name: "scores", columns: "source={a} target={b} Score=0.{1-99} tenant_id={part}", flags: "--by tenant_id", doubt: "unused-weights"},
	{name: "talks", columns: "source={a} target={b} id={row} message_count={1-9}", doubt: "unused-weights"},
	{name: "blanks", columns: "source={a} target={b} weight={0.01|0.02|}", doubt: "default-weight"},
	{name: "group_blanks", columns: "source={a} target={b} weight={0.01|0.02|} g={part}", flags: "--by g --group 2", doubt: "default-weight"},
}

var placeholder = regexp.MustCompile(`\{(.*?)\}`)

// cells returns the names of the columns, and the rows: three parts, each with 400 ties among 60 nodes in four circles.
// In a cell, {a} and {b} are the ends, and {a'} and {b'} the same with other circles in each {part}.
// {1-9} is a number in that range, and {x|y} one of those words.
func (a appTable) cells() (header []string, all [][]string) {
	const nodes, circle, ties = 60, 15, 400
	random := rand.New(rand.NewPCG(1, 2))
	var forms []string
	for column := range strings.FieldsSeq(a.columns) {
		name, form, _ := strings.Cut(column, "=")
		header = append(header, name)
		forms = append(forms, form)
	}
	for part := 1; part <= 3; part++ {
		order := random.Perm(nodes)
		for range ties {
			u := random.IntN(nodes)
			v := u/circle*circle + (u+1+random.IntN(circle-1))%circle
			if random.IntN(20) == 0 {
				v = (u + circle) % nodes
			}
			values := map[string]int{"a": u, "b": v, "a'": order[u], "b'": order[v], "part": part, "row": len(all), "circle": u / circle, "employer": u % 5}
			var row []string
			for _, form := range forms {
				row = append(row, placeholder.ReplaceAllStringFunc(form, func(text string) string { return cell(strings.Trim(text, "{}"), values, random) }))
			}
			all = append(all, row)
		}
	}
	return header, all
}

func cell(form string, values map[string]int, random *rand.Rand) string {
	if value, found := values[form]; found {
		return strconv.Itoa(value)
	}
	var low, high int
	if _, err := fmt.Sscanf(form, "%d-%d", &low, &high); err == nil {
		return strconv.Itoa(low + random.IntN(high-low+1))
	}
	words := strings.Split(form, "|")
	return words[random.IntN(len(words))]
}

// asValue returns a cell as a database would hold it.
func asValue(cell string) any {
	if n, err := strconv.ParseInt(cell, 10, 64); err == nil && cell[0] != '+' {
		return n
	} else if x, err := strconv.ParseFloat(cell, 64); err == nil && cell[0] != '+' {
		return x
	} else if cell == "" {
		return nil
	}
	return cell
}

// typeOf returns the type of a column in SQL and in Parquet.
func typeOf(all [][]string, at int) (string, parquet.Node) {
	for _, row := range all {
		switch asValue(row[at]).(type) {
		case int64:
			return "bigint", parquet.Int(64)
		case float64:
			return "float8", parquet.Leaf(parquet.DoubleType)
		}
	}
	return "text", parquet.String()
}

// sources saves the table as CSV, as Parquet and in Postgres, and returns the flags that read each.
func (a appTable) sources(t *testing.T, db *postgres) map[string][]string {
	header, all := a.cells()
	text := strings.Join(header, ",") + "\n"
	var columns []string
	group := parquet.Group{}
	for at, name := range header {
		sqlType, node := typeOf(all, at)
		columns = append(columns, strconv.Quote(name)+" "+sqlType)
		if slices.ContainsFunc(all, func(row []string) bool { return row[at] == "" }) {
			node = parquet.Optional(node)
		}
		group[name] = node
	}
	var saved bytes.Buffer
	writer := parquet.NewGenericWriter[map[string]any](&saved, parquet.NewSchema(a.name, group))
	var tuples []string
	for _, row := range all {
		text += strings.Join(row, ",") + "\n"
		tuples = append(tuples, strings.ReplaceAll("('"+strings.Join(row, "','")+"')", "''", "NULL"))
		values := map[string]any{}
		for at, cell := range row {
			values[header[at]] = asValue(cell)
		}
		tg.Must(writer.Write([]map[string]any{values}))
	}
	check(t, writer.Close())
	db.exec(fmt.Sprintf("CREATE TABLE %s (%s); INSERT INTO %[1]s VALUES %[3]s", a.name, strings.Join(columns, ", "), strings.Join(tuples, ",")))
	flags := append([]string{"--source-column", header[0], "--target-column", header[1]}, strings.Fields(a.flags)...)
	return map[string][]string{
		"CSV":      append([]string{"--from", write(t, a.name+".csv", text)}, flags...),
		"Parquet":  append([]string{"--from", write(t, a.name+".parquet", saved.String())}, flags...),
		"Postgres": append([]string{"--from", db.url, "--table", a.name}, flags...),
	}
}

func TestOrdinaryJobsRunWithNoFurtherFlagAndNoWarning(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	for _, table := range ordinaryTables {
		t.Run(table.name, func(t *testing.T) {
			for source, args := range table.sources(t, db) {
				equal(t, "the warnings from "+source, run(t, args).Warnings, []string{})
			}
		})
	}
}

func TestDoubtfulJobsStopUntilTheDoubtIsAccepted(t *testing.T) {
	t.Parallel()
	db := newPostgres(t)
	for _, table := range doubtfulTables {
		t.Run(table.name, func(t *testing.T) {
			for source, args := range table.sources(t, db) {
				labels := filepath.Join(t.TempDir(), "labels.csv")
				refused(t, "--accept "+table.doubt, args, "--to", labels)
				_, err := os.Stat(labels)
				equal(t, "nothing was written from "+source, os.IsNotExist(err), true)
				equal(t, "the warnings from "+source, run(t, args, "--accept", table.doubt).Warnings, []string{})
			}
		})
	}
}

func TestPublicGraphsRaiseNoDoubt(t *testing.T) {
	t.Parallel()
	once(t)
	folder := os.Getenv("MABA_TEST_DATA")
	if folder == "" {
		t.Skip("MABA_TEST_DATA is not set")
	}
	paths := tg.Must(filepath.Glob(filepath.Join(folder, "graphs", "*.tsv.gz")))
	equal(t, "there are graphs", len(paths) > 0, true)
	for _, path := range paths {
		if !strings.Contains(path, ".truth.") {
			start(t, "check", "--json", "--from", path).exits(0, `"doubts":[]`)
		}
	}
}
