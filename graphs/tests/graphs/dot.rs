use crate::{edges, kernels, read, refusal, seeded, small_graphs, weights};
use forerun_base::{Input, Names, Nanos, TimeUnit};
use forerun_graphs::{GraphFormat, TaskGraph, TaskId, WeightUnit};
use proptest::prelude::*;

pub(crate) const GRAMMAR: &str = r#"/* a comment
  of two lines */ STRICT DiGraph "my graph" {
# 1 "from a preprocessor"
  rankdir=LR; graph [size="10,7.5"]  // not a weight
  a:out:ne -> b -> {c; d} -> subgraph s { e -> f } [color=red; size=8][style=bold]
  "long " + "na\
me", <<b>g</b>> -> -1.5
  a -> b
}"#;

#[test]
fn the_whole_grammar_is_read() {
    let graph = read(GRAMMAR).unwrap();
    assert_eq!(edges(&graph), "a>b b>c b>d c>e c>f d>e d>f e>f long name>-1.5 <b>g</b>>-1.5");
    assert_eq!(graph.edge_weights().unwrap(), [8.0, 8.0, 8.0, 8.0, 8.0, 8.0, 8.0, 0.0, 0.0, 0.0]);
    assert!(!graph.has_weights());
}

#[test]
fn numbers_name_the_same_node_only_if_written_alike() {
    assert_eq!(
        edges(&read(r#"digraph { 7 -> 07 -> "+7" -> 7.0; "7" -> 7.0 }"#).unwrap()),
        "7>07 7>7.0 07>+7 +7>7.0"
    );
}

#[test]
fn defaults_apply_to_new_nodes_within_their_subgraph() {
    let text = "digraph { a [weight=1]; node [weight=2]; b; subgraph s { node [weight=3]; c; a } d
                subgraph s { e } f [Weight=1e-3] }";
    assert_eq!(weights(&read(text).unwrap()), [1.0, 2.0, 3.0, 2.0, 3.0, 0.001]);
}

#[test]
fn daggen_and_simgrid_sizes_are_flops() {
    let text = "// DAG automatically generated\ndigraph G {\n 1 [size=\"500\", alpha=\"0.1\"]\n \
                1 -> 2 [size =\"64\"]\n 2 [size=\"70\", alpha=\"0.0\"]\n root->1 [size=\"-1\"];\n}";
    let graph = read(text).unwrap();
    assert_eq!((weights(&graph), graph.unit()), (vec![500.0, 70.0, 0.0], WeightUnit::Flop));
    assert_eq!(graph.edge_weights().unwrap(), [64.0, 0.0]);
    assert!(graph.warnings()[0].contains("`root`"));
}

#[test]
fn a_unit_comes_from_the_graph_or_the_attribute() {
    for text in ["digraph { weight_unit=ms; a [size=2.5] }", "digraph { a [duration_us=2500, size=9] }"] {
        assert_eq!(read(text).unwrap().duration(TaskId(0)), Some(Nanos(2_500_000)));
    }
}

#[test]
fn kernels_come_from_each_tools_own_place() {
    let starpu = r#"digraph G { subgraph cluster_0 { "task_2"->"task_1" "task_2" [label="gemm"] } }"#;
    assert_eq!(kernels(&read(starpu).unwrap()), ["gemm", "-"]);
    let parsec = r#"digraph G { syrk_2_8 [label="<1/0> syrk(8)",tooltip="tpid=2:tname=syrk:tid=8"]; }"#;
    let parsec = read(parsec).unwrap();
    assert_eq!((kernels(&parsec), parsec.label(TaskId(0))), (vec!["syrk"], Some("<1/0> syrk(8)")));
    let taskflow = r#"digraph Taskflow { p0x1[label="A" ]; p0x2[label="B" ]; p0x1 -> p0x2; }"#;
    assert_eq!(kernels(&read(taskflow).unwrap()), ["-", "-"]);
}

#[test]
fn quarks_ruler_of_levels_is_not_made_of_tasks() {
    let text = r#"digraph G { size="10,7.5"; center=1;
        0 [style="invis"]
        t0 [fillcolor="green",label="POTRF",style=filled]; {rank=same;1;t0}; t0->t1;
        t1 [fillcolor="red",label="TRSM",style=filled]; {rank=same;2;t1};
        1 [label="1:1"] 0->1 [style="invis"]; 2 [label="2:1"] 1->2 [style="invis"]; }"#;
    let graph = read(text).unwrap();
    assert_eq!((edges(&graph).as_str(), kernels(&graph)), ("t0>t1", vec!["POTRF", "TRSM"]));
    assert_eq!(graph.find("t1"), Some(TaskId(1)));
}

#[test]
fn callers_can_see_every_attribute_of_a_node() {
    let input =
        Input::from_bytes("graph", "digraph { node [x=0]; b [X=1, y=2]; a -> b [x=3]; a [x=4] }").unwrap();
    let mut seen = Vec::new();
    TaskGraph::read_dot_with(input, |node, key, value| seen.push(format!("{node}.{key}={value}"))).unwrap();
    assert_eq!(seen, ["b.x=1", "b.y=2", "a.x=4"]);
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, message) in [
        ("digraph {\n a -> b -> c -> a; x -> a }", "cycle: a -> b -> c -> a"),
        ("digraph {\n a -> b;\n", "line 2: expected a node, an edge or `}`, found the end"),
        ("digraph {\n a -> ;\n}", "line 2: expected a node after `->`"),
        ("digraph {\n a -- b }", "write `->`"),
        ("graph { a -- b }", "undirected"),
        ("digraph {\n a [label=\"x]\n}\n", "line 2: the string"),
        ("digraph {\n\n a [size=\"1,5\"] }", "line 3: `1,5` is not a weight"),
        ("digraph { a [size=-2] }", "`-2` is not a weight"),
        ("digraph { a [size=nan] }", "`nan` is not a weight"),
        ("digraph { a -> b [size=big] }", "`big` is not a weight"),
        ("digraph { a [size=1e308] b [size=1e308] }", "sum must be finite"),
        ("digraph { a [size=1] b [cost=2] }", "by `size` and others by `cost`"),
        ("digraph { weight_unit=hours a [size=1] }", "`hours` is not a weight_unit"),
        ("digraph { a } digraph { b }", "one graph in each file"),
        ("digraph { subgraph s {a} b -> subgraph s {} }", "opened before"),
        ("digraph {}", "no tasks"),
        ("kernel,worker\n", "not a graph file"),
    ] {
        assert!(refusal(text).contains(message), "{text}: {}", refusal(text));
    }
}

#[test]
fn a_misspelt_weight_gets_a_suggestion() {
    let graph = read("digraph { a [wieght=3, height=1] }").unwrap();
    assert_eq!(graph.warnings(), ["the attribute `wieght` is ignored; did you mean `weight`?"]);
}

#[test]
fn small_files_cannot_ask_for_unbounded_memory() {
    assert!(refusal(&format!("digraph {}", "{".repeat(20_000))).contains("10,000 deep"));
    let group: String = (0..5000).map(|node| format!("{node} ")).collect();
    assert!(refusal(&format!("digraph {{ {{{group}}} -> {{{group}}} }}")).contains("20 million"));
}

#[test]
fn traces_are_not_mistaken_for_graphs() {
    for head in
        ["graph,kernel\n{", "# forerun trace\ntask,kernel", "%EventDef", "{\"traceEvents\":[", "JobId: 1"]
    {
        assert_eq!(GraphFormat::recognise(head), None, "{head}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_text_survives_a_round_trip(graph in small_graphs(), text in r#"[a"\\nN\n<>\]é;-]{0,8}"#) {
        let mut names = Names::default();
        for task in graph.tasks() {  names.intern(&format!("{task}{text}"));  }
        let kernel = format!("k{text}k");
        let (tasks, edges) = (graph.len(), graph.edge_count());
        let mut written = TaskGraph::new(graph).with_names(names).with_kernels(|_| Some(&kernel));
        let sevenths = |count| (0..count).map(|index| index as f64 / 7.0).collect();
        written = written.with_weights(sevenths(tasks), WeightUnit::Time(TimeUnit::Micros)).unwrap();
        if edges > 0 {
            written = written.with_edge_weights(sevenths(edges)).unwrap();
        }
        let mut file = Vec::new();
        written.write_dot_with(&mut file, |_, attributes| { attributes.add("my note", &text); }).unwrap();
        prop_assert_eq!(read(file).unwrap(), written);
    }
}
