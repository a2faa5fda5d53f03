package doubt

// The doubts. Each has a row in the table below, and one in docs/doubts.md.
const (
	MixedTenants  Name = "mixed-tenants"
	MixedKinds    Name = "mixed-kinds"
	SplitKinds    Name = "split-kinds"
	HiddenRows    Name = "hidden-rows"
	DeletedRows   Name = "deleted-rows"
	States        Name = "states"
	UnusedWeights Name = "unused-weights"
	LostWeights   Name = "lost-weights"
	DefaultWeight Name = "default-weight"
	FutureTimes   Name = "future-times"
	HalvedLoops   Name = "halved-loops"
	MissingIDs    Name = "missing-ids"
	UnlinkedNodes Name = "unlinked-nodes"
	NodesKind     Name = "nodes-kind"
	FirstRow      Name = "first-row"
	FirstColumn   Name = "first-column"
	Relation      Name = "relation-column"
	SpacedIDs     Name = "spaced-ids"
	Neighbours    Name = "adjacency-list"
	OtherGraph    Name = "other-graph"
	InternalIDs   Name = "internal-ids"
	QueryIDs      Name = "query-ids"
	UnmatchedIDs  Name = "unmatched-ids"
)

// advice follows the evidence in a doubt's message.
type advice struct {
	// other says how to get the other reading. It is a format for the arguments of Because.
	other string
	// meant is the case in which the settings are right. Flag then confirms them, as --accept always does.
	meant, flag string
}

var table = map[Name]advice{
	MixedTenants: {
		other: "if each value has a graph of its own, set --by %s",
		meant: "equal ids are the same node",
	},
	MixedKinds: {
		other: "if they are different things, set %s",
		meant: "equal ids are the same node", flag: "--source-kind and --target-kind to one name",
	},
	SplitKinds: {
		other: "if they are of one kind, set --source-kind and --target-kind to one name",
		meant: "they are of two", flag: "those to two names",
	},
	HiddenRows: {
		other: "to read all rows, %s",
		meant: "this role is meant to see only a part",
	},
	DeletedRows: {
		other: "if they are no ties, leave them out of the file or frame",
		meant: "they count",
	},
	States: {
		other: "if only some are, %s",
		meant: "all are",
	},
	UnusedWeights: {
		other: "if it holds the weights, set --weight %s",
		meant: "it does not", flag: "--unweighted",
	},
	LostWeights: {
		other: "if they have another name now, set --weight",
		meant: "the edges no longer have any", flag: "--unweighted",
	},
	DefaultWeight: {
		other: "set --default-weight to what such an edge weighs, or to 0 to leave it out",
		meant: "they are that heavy",
	},
	FutureTimes: {
		other: "set --times-in to their zone, as in Asia/Tokyo",
		meant: "they do lie in the future",
	},
	HalvedLoops: {
		other: "to count each edge once, set --repeats max",
		meant: "the self-loops are meant to count half",
	},
	MissingIDs: {
		other: "if it marks no value, empty those cells and set --bad-edges skip",
		meant: "it is a node's name",
	},
	UnlinkedNodes: {
		other: "if another column has the ids of the edges, set --node-column",
		meant: "those nodes do have no edge",
	},
	NodesKind: {
		other: "if they are of the kind %s, write %s as %[1]s=...",
		meant: "they are not", flag: "it as KIND=... with the sources' kind",
	},
	FirstRow: {
		other: "%s",
		meant: "it is read as it should be",
	},
	FirstColumn: {
		other: "if the ends follow it, set --source-column 2 --target-column 3",
		meant: "it holds the sources", flag: "--source-column 1",
	},
	Relation: {
		other: "if so, set --target-column 3",
		meant: "the second column holds the targets", flag: "--target-column 2",
	},
	SpacedIDs: {
		other: "if ids hold spaces, quote them or save the edges with another delimiter",
		meant: "the first two words are the ends", flag: "--target-column 2",
	},
	Neighbours: {
		other: "if so, save it with one edge on each line",
		meant: "it is so already", flag: "--source-column and --target-column",
	},
	OtherGraph: {
		other: "to keep both results, name this one with --job, and to replace the last, set --fresh",
		meant: "this graph continues the last",
	},
	InternalIDs: {
		other: "set --key to a property that identifies a node, or --fresh to start anew",
		meant: "no node was deleted or reloaded since",
	},
	QueryIDs: {
		other: `if they are Neo4j's internal ids, set --to-key "id()"`,
		meant: "they are values of that key",
	},
	UnmatchedIDs: {
		other: "check --to-label and --to-key",
		meant: "only the nodes that match are to be labelled",
	},
}
