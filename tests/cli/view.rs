use crate::sandbox::Sandbox;

const TRACE: &str = "task,kernel,worker,start_ms,end_ms,deps\n0,potrf,0,0,10,\n1,trsm,1,10,40,0\n";

fn with_trace() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", TRACE);
    sandbox
}

#[test]
fn writes_a_page_named_after_the_trace() {
    let sandbox = with_trace();
    assert_eq!(sandbox.text("view run.csv"), "wrote run.html\n");
    assert!(sandbox.read("run.html").contains("<title>run</title>"));
    let result = sandbox.json("view run.csv -o other.html");
    assert_eq!(result["out"], "other.html");
    assert_eq!(result["traces"][0]["makespan_s"], 0.04);
}

#[test]
fn a_figure_takes_titles_a_window_and_a_colouring() {
    let sandbox = with_trace();
    sandbox.text(
        "view run.csv run.csv --title Before --title After --from 0 --until 800us --color ready -o a.svg",
    );
    let svg = sandbox.read("a.svg");
    for text in [">Before<", ">After<", "Time (µs)", "Time spent ready"] {
        assert!(svg.contains(text), "{text}");
    }
}

#[test]
fn traces_of_one_name_are_told_apart_by_their_folders() {
    let sandbox = with_trace();
    std::fs::create_dir(sandbox.path("old")).unwrap();
    let result = sandbox.write("old/run.csv", TRACE).json("view old/run.csv run.csv");
    assert_eq!([&result["traces"][0]["title"], &result["traces"][1]["title"]], ["old/run.csv", "run.csv"]);
}

#[test]
fn wrong_usage_is_refused_before_any_trace_is_read() {
    for (flags, remedy) in [
        ("-o run.png", "end it in .html"),
        ("-o absent/run.svg", "create the folder"),
        ("--from 1.5", "add a unit"),
        ("--from 2h", "use ns, us, ms or s"),
        ("--from=-1s", "between 0 and"),
        ("--from 2s --until 1s", "later than --from"),
        ("--title a --title b", "once for each trace"),
    ] {
        assert!(Sandbox::new().stderr(&format!("view absent.csv {flags}"), 2).contains(remedy), "{flags}");
    }
}

#[test]
fn fails_without_output_when_there_is_nothing_to_show() {
    let sandbox = with_trace();
    assert!(sandbox.stderr("view run.csv --from 1s", 1).contains("from 0 to 40.00 ms"));
    sandbox.write("run.csv", "kernel,worker,start_ms,end_ms\na,0,0,1\na,0,1,2\n");
    assert!(sandbox.stderr("view run.csv --critical-path", 1).contains("--graph"));
    assert!(!sandbox.path("run.html").exists());
}
