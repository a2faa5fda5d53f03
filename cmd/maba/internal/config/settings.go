// Package config turns flags, MABA_* variables and a YAML file into checked jobs.
package config

import "time"

// The tags of a setting say all there is to say of it:
//
//	key      its name in the file
//	flag     its flag, if that is not the key with hyphens; also its MABA_* variable
//	default  its value if nothing sets it
//	oneof    the values that it may have
//	only     the kinds of source or sink that it applies to
//	help     what it means

// A Job is the settings of one run.
type Job struct {
	Name   string
	From   From   `key:"from"`
	Detect Detect `key:"detect"`
	To     To     `key:"to"`

	Follow        bool          `key:"follow" help:"after publishing, stay, and keep the result current as edges change"`
	Report        string        `key:"report" help:"write an HTML report to this file"`
	ReportMembers bool          `key:"report_members" help:"put every node's name, id and labels in the report, as far as they fit"`
	Accept        []string      `key:"accept" help:"name of a doubt that would stop the run, to say that the settings are meant; repeat it for several"`
	DryRun        bool          `key:"dry_run" help:"compute and say what would change, but publish nothing"`
	MaxMemory     Bytes         `key:"max_memory" help:"stop rather than use more memory, as in 4GiB (default: all that the machine or container has)"`
	Scratch       string        `key:"scratch" help:"folder for the edges of a graph that does not fit in --max-memory (Linux only)"`
	Timeout       time.Duration `key:"timeout" default:"10m" help:"how long a server may be silent"`
	Retries       int           `key:"retries" default:"8" help:"new attempts after a transient error"`
	LockWait      time.Duration `key:"lock_wait" default:"10m" help:"how long to wait for another run of the same job"`

	Schedule string        `key:"schedule" flag:"-"`
	Timezone string        `key:"timezone" default:"UTC" help:"time zone of the schedule, of --until and of periods"`
	MaxAge   time.Duration `key:"max_age" flag:"-"`
}

// From says where the graph is.
type From struct {
	URL              string    `key:"url" flag:"from" help:"Postgres or Neo4j URL, path of an edge list, graph file or Parquet file or folder, or - for standard input"`
	Table            []string  `key:"table" only:"postgres" help:"table or view of edges; repeat it for their union"`
	Query            string    `key:"query" only:"postgres neo4j" help:"your own SQL or Cypher, returning source, target and optionally weight"`
	Where            string    `key:"where" help:"read only the edges for which this is true: SQL on the table's columns, or Cypher on a, r and b (default: those not marked as deleted)"`
	Edges            []EdgeSet `key:"edges" flag:"-" only:"postgres neo4j"`
	Nodes            []string  `key:"nodes" help:"table, query or file of nodes, for names and for those with no edge; with kinds, repeat it as KIND=..."`
	LeaveOut         []string  `key:"leave_out" help:"table, query, file or Neo4j label of nodes that are left out with their edges; with kinds, repeat it as KIND=..."`
	Pins             []string  `key:"pins" help:"table, query or file with the columns node and community, or a Neo4j property: the communities that some nodes must have"`
	NodeColumn       []string  `key:"node_column" only:"postgres file" help:"column of --nodes (default: the only one, or id), or the attribute that holds a graph file's ids; KIND=COLUMN for one kind"`
	Name             []string  `key:"name" help:"column of --nodes, or property, that people know a node by; KIND=COLUMN for one kind"`
	Describe         []string  `key:"describe" help:"column of --nodes, or property, that says what a community is about; repeat it for several; KIND=COLUMN for one kind"`
	Words            []string  `key:"words" help:"column of --nodes, or property, with free text whose words say what a community is about; repeat it for several; KIND=COLUMN for one kind"`
	SourceColumn     string    `key:"source_column" only:"postgres file" help:"column of one end; in a file, also a position from 1 (default: source)"`
	TargetColumn     string    `key:"target_column" only:"postgres file" help:"column of the other end (default: target)"`
	SourceKind       string    `key:"source_kind" help:"what the source ids are, as in customer; ids of different kinds are different nodes"`
	TargetKind       string    `key:"target_kind" help:"what the target ids are, as in product"`
	SourceKindColumn string    `key:"source_kind_column" help:"column that holds the kind of each row's source, as in source_type"`
	TargetKindColumn string    `key:"target_kind_column" help:"column that holds the kind of each row's target"`
	Directed         bool      `key:"directed" help:"keep the direction of the edges, and maximise directed modularity"`
	MaxDegree        int       `key:"max_degree" help:"leave out each node with more neighbours; it gets no label"`
	Weight           string    `key:"weight" help:"column or property of the weights (default: weight, if there is one)"`
	Unweighted       bool      `key:"unweighted" help:"give every row the weight 1"`
	DefaultWeight    float64   `key:"default_weight" default:"1" help:"weight of an edge that lacks one"`
	Repeats          string    `key:"repeats" default:"sum" oneof:"sum max" help:"weight of a pair that is listed again"`
	BadEdges         string    `key:"bad_edges" default:"fail" oneof:"fail skip" help:"what a bad row does"`
	By               string    `key:"by" help:"column or Neo4j node property, such as tenant_id, each of whose values has a graph of its own: a group"`
	Group            []string  `key:"group" help:"run only this group, and leave the others as they are; repeat it for several"`
	Publication      string    `key:"publication" only:"postgres" help:"Postgres publication through which --follow gets the changes"`
	ChangedAt        string    `key:"changed_at" help:"column or property with the time at which an edge was made or last changed, for --follow, --window, --until or --every"`
	TimeFormat       string    `key:"time_format" help:"how the text of --changed-at is written, in strftime's letters, as in %d/%m/%Y (default: any way that has one meaning)"`
	TimesIn          string    `key:"times_in" help:"zone of the times in --changed-at that have none, as in Asia/Tokyo (default: UTC in a file, the server's in a database)"`
	Window           Window    `key:"window" help:"read only the edges whose --changed-at is that recent, as in 90d, 3mo or 1y"`
	Until            string    `key:"until" help:"read the graph as it was at this time, as in 2026-01-31; --window counts back from it"`
	Every            string    `key:"every" oneof:"day week month quarter year" help:"one run for each such period that has ended and has none yet"`
	Since            string    `key:"since" help:"where the periods of --every start (default: at the first edge)"`
	EndedAt          string    `key:"ended_at" help:"column or property with the time at which an edge ended, for --until or --every (default: the time that marks it as deleted)"`
	Label            []string  `key:"label" help:"Neo4j label of the nodes; repeat it for several"`
	Type             []string  `key:"type" only:"neo4j" help:"Neo4j relationship type; repeat it for several"`
	Key              []string  `key:"key" help:"Neo4j property that identifies a node (default: the internal id); repeat it as LABEL=PROPERTY to make the labels kinds"`
	Database         string    `key:"database" help:"Neo4j database (default: the user's home database)"`
	Delimiter        string    `key:"delimiter" only:"file" help:"one character, tab or space (default: found from the text)"`
	Decimal          string    `key:"decimal" only:"file" oneof:"point comma" help:"decimal mark of the weights, where that is unclear"`
	Encoding         string    `key:"encoding" only:"file" help:"encoding of a file that is not Unicode, as in windows-1252"`
	Header           string    `key:"header" only:"file" oneof:"yes no" help:"whether the first row is a header, where that is unclear"`
}

// An EdgeSet is one of several tables, queries or relationship types whose edges make one graph.
type EdgeSet struct {
	Table            string  `key:"table"`
	Query            string  `key:"query"`
	Type             string  `key:"type"`
	Where            string  `key:"where"`
	SourceColumn     string  `key:"source_column"`
	TargetColumn     string  `key:"target_column"`
	SourceKind       string  `key:"source_kind"`
	TargetKind       string  `key:"target_kind"`
	SourceKindColumn string  `key:"source_kind_column"`
	TargetKindColumn string  `key:"target_kind_column"`
	Weight           string  `key:"weight"`
	Scale            float64 `key:"scale" default:"1"`
}

// Detect says how to find the communities.
type Detect struct {
	Mode         string        `key:"mode" default:"standard" oneof:"fast standard best paper" help:"search"`
	Seed         uint64        `key:"seed" help:"seed of the search"`
	Threads      int           `key:"threads" help:"threads, which never change the result (default: all cores)"`
	Resolution   float64       `key:"resolution" default:"1" help:"higher values give smaller communities"`
	Communities  int           `key:"communities" help:"make the best level have so many communities; small components then get no label"`
	MinSize      int           `key:"min_size" help:"give no label to communities with fewer nodes"`
	MergeSmall   bool          `key:"merge_small" help:"let a community below --min-size join its best neighbour instead"`
	MaxSize      int           `key:"max_size" help:"allow no community with more nodes"`
	MaxLevels    int           `key:"max_levels" default:"8" help:"keep at most so many levels, the best and the finest first"`
	LeafSize     int           `key:"leaf_size" help:"add finer levels until the communities of level 1 have at most so many nodes"`
	ZoomOut      bool          `key:"zoom_out" help:"add coarser levels above the best one"`
	TimeLimit    time.Duration `key:"time_limit" help:"how long mode best searches"`
	Ants         float64       `key:"ants" default:"0.6" help:"p of mode paper: ants for each node"`
	Temperature  float64       `key:"temperature" default:"500" help:"T of mode paper: the first temperature"`
	Cooling      float64       `key:"cooling" default:"0.1" help:"c_T of mode paper: the factor on T after each iteration"`
	Chance       bool          `key:"chance" help:"also search a shuffle of the graph, to see what modularity chance gives; --report implies it"`
	NodeMeasures bool          `key:"node_measures" help:"also store each node's share of weight inside its community, and its second community"`
	MaxChange    float64       `key:"max_change" default:"0.05" help:"largest share of the nodes that one run may relabel by choice; 0 moves none, 1 is no bound"`
	MaxLoss      float64       `key:"max_loss" default:"0.02" help:"how far the modularity may fall behind a fresh search before a run passes --max-change and catches up; 1 is no bound, as is --max-change without this; 0.01 with --every or --until"`
	Fresh        bool          `key:"fresh" help:"ignore the previous result, and number the communities anew"`
	Previous     string        `key:"previous" help:"continue from this file of labels, made by maba or another tool"`

	// Strict is whether the user has set MaxChange and not MaxLoss, which then does not apply.
	Strict bool
}

// To says where the result goes.
type To struct {
	URL             string   `key:"url" flag:"to" help:"Postgres or Neo4j URL, path of a .csv, .tsv, .jsonl or .parquet file, or - for standard output"`
	AllowShrink     bool     `key:"allow_shrink" help:"publish even if the source is empty or lost over half its edges"`
	Schema          string   `key:"schema" only:"postgres" default:"maba" help:"Postgres schema of the results"`
	AfterSQL        []string `key:"after_sql" only:"postgres" help:"SQL to run inside the publishing transaction; repeat it for several"`
	KeepRuns        int      `key:"keep_runs" only:"postgres neo4j" help:"runs to keep: their communities in Postgres (default 30), their MabaRun nodes in Neo4j (default all)"`
	Property        string   `key:"property" only:"neo4j" default:"community" help:"stem of the Neo4j properties"`
	CommunityOnly   bool     `key:"community_only" only:"neo4j" help:"write community and no other node property, which is quicker; implies --max-levels 1"`
	LevelProperties bool     `key:"level_properties" only:"neo4j" help:"also write community_1, community_2, ..."`
	NodeModularity  bool     `key:"node_modularity" only:"neo4j" help:"also write community_modularity"`
	CommunityNodes  bool     `key:"community_nodes" only:"neo4j" help:"also keep MabaCommunity nodes"`
	CommunityLabel  string   `key:"community_label" only:"neo4j" help:"a further Neo4j label for those nodes, such as __Community__"`
	Adopt           string   `key:"adopt" only:"neo4j" help:"Neo4j property with another tool's communities, such as GDS's, for the first run to continue from"`
	Overwrite       bool     `key:"overwrite" help:"replace a file, or write over Neo4j properties, that this job did not write"`
	BatchSize       int      `key:"batch_size" only:"neo4j" default:"10000" help:"nodes in each Neo4j transaction"`
	Label           []string `key:"label" flag:"to-label" only:"neo4j" help:"Neo4j label of the nodes to write to (default: --label)"`
	Key             string   `key:"key" flag:"to-key" only:"neo4j" help:"Neo4j property that holds their ids (default: --key)"`
	Database        string   `key:"database" flag:"to-database" only:"neo4j" help:"Neo4j database to write to (default: --database)"`
	RawIDs          bool     `key:"raw_ids" only:"file" help:"do not escape ids that a spreadsheet would run as formulas"`
}

// Worker says where the queue is, and how to work it.
type Worker struct {
	URL          string        `key:"url" flag:"worker-url" help:"Postgres or Neo4j URL of the queue"`
	Schema       string        `key:"schema" flag:"worker-schema" default:"maba" help:"schema of the queue"`
	Concurrency  int           `key:"concurrency" default:"1" help:"jobs that this worker runs at once"`
	Attempts     int           `key:"attempts" default:"5" help:"attempts at a request that meets transient errors"`
	Listen       string        `key:"listen" help:"address for /healthz and /metrics, as in 127.0.0.1:9464 (default: none)"`
	DrainTimeout time.Duration `key:"drain_timeout" help:"how long runs may go on after SIGTERM (default: until they end)"`
}

// Output says how results are printed. It stands at the top of the file.
type Output struct {
	JSON bool `key:"json" help:"print JSON on standard output, one object for each job"`
}
