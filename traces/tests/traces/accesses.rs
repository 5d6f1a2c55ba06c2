use crate::support::{edges, exported, load, refusal, sample, warnings};
use forerun_traces::{ExportFormat, Trace};

/// Each task's accesses as `datum mode bytes`.
fn accesses(trace: &Trace) -> Vec<String> {
    let of_task = |task| {
        let described = trace.accesses(task).map(|access| {
            let bytes = access.bytes.map_or("?".to_owned(), |bytes| bytes.to_string());
            format!("{} {:?} {bytes}", trace.datum_name(access.datum), access.mode)
        });
        described.collect::<Vec<_>>().join(", ")
    };
    trace.graph().tasks().take(trace.tasks().len()).map(of_task).collect()
}

#[test]
fn version_2_of_every_export_keeps_accesses_memory_nodes_and_ranks() {
    for name in ["version2.csv", "version2.json", "version2.paje", "version2.dot"] {
        let trace = load(&sample(name)).trace;
        assert_eq!(
            accesses(&trace),
            ["a Write 800", "a Read 800, sum Commute 8, mutex Lock ?", "a Read ?, sum Commute ?"]
        );
        assert_eq!((trace.workers()[0].memory_node, trace.workers()[1].rank), (Some(1), Some(3)));
        assert_eq!(exported(&trace, ExportFormat::Csv), sample("version2.csv"), "{name}");
    }
}

#[test]
fn a_version_1_key_that_version_2_reserves_stays_metadata() {
    let trace = load(&sample("version1.csv").replace("# origin", "# rank.0: first\n# origin")).trace;
    assert_eq!((trace.metadata().get("rank.0"), trace.workers()[0].rank), (Some("first"), None));
}

#[test]
fn lists_read_the_same_however_they_are_written() {
    for cells in [
        r#""A(0,1) b","R RW","8 16""#,
        r#""['A(0,1)', 'b']","['r', 'rw']","[8, 16]""#,
        r#""A(0,1);b",in;inout,8.0;1.6e+01"#,
    ] {
        let trace =
            load(&format!("kernel,worker,start_ms,end_ms,Handles,Modes,Sizes\nk,0,0,1,{cells}\n")).trace;
        assert_eq!(accesses(&trace), ["A(0,1) Read 8, b ReadWrite 16"], "{cells}");
    }
}

#[test]
fn faulty_lists_are_refused_with_their_line() {
    for (cells, expected) in [
        ("a b,R,", "2 handles but 1 mode"),
        ("a,R,8 8", "1 handle but 2 sizes"),
        ("a,Q,", "`Q` is not an access mode"),
        ("a,R,-8", "not a size"),
    ] {
        let message =
            refusal(&format!("kernel,worker,start_ms,end_ms,handles,modes,bytes\nk,0,0,1,{cells}\n"));
        assert!(message.contains(expected) && message.contains('2'), "{message}");
    }
}

#[test]
fn a_table_without_dependencies_gets_those_of_its_accesses() {
    let rows = "3,k,0,3,4,a,R\n0,k,0,0,1,a,W\n1,k,0,2,3,a,RWC\n2,k,1,1,2,a,RWC\n";
    let trace = load(&format!("task,kernel,worker,start_ms,end_ms,handles,modes\n{rows}")).trace;
    assert_eq!(edges(&trace), ["0>1", "0>2", "1>3", "2>3"]);
    assert_eq!(accesses(&trace)[3], "a Read ?");
}

#[test]
fn starpu_gives_handles_modes_sizes_memory_nodes_and_ranks() {
    let job = |id: &str, rank: u32, modes: &str| {
        format!(
            "JobId: {id}\nName: k\nMPIRank: {rank}\nWorkerId: 0\nMemoryNode: {rank}\nStartTime: 1\nEndTime: 2\n\
             Handles: a0 b0\nModes: {modes}\nSizes: 64 8\n\n"
        )
    };
    let loaded = load(&[job("0_1", 0, "W S"), job("1_1", 1, "RWC X"), job("1_2", 1, " R")].concat());
    assert_eq!(
        accesses(&loaded.trace),
        ["0_a0 Write 64, 0_b0 Scratch 8", "1_a0 Commute 64, 1_b0 Reduce 8", ""]
    );
    assert_eq!((loaded.trace.workers()[1].rank, loaded.trace.workers()[1].memory_node), (Some(1), Some(1)));
    assert!(warnings(&loaded).contains("skipped the data of 1 job (first JobId 1_2)"));
}
