use crate::sandbox::Sandbox;

#[test]
fn every_command_shows_an_example_in_its_help() {
    let sandbox = Sandbox::new();
    for (command, help) in sandbox.help_pages() {
        assert!(help.contains("Example"), "`forerun {command} --help` has no example");
    }
}

#[test]
fn completions_name_the_commands() {
    assert!(Sandbox::new().text("completions bash").contains("completions"));
}

#[test]
fn a_misspelt_command_is_wrong_usage_with_a_suggestion() {
    assert!(Sandbox::new().stderr("completion bash", 2).contains("completions"));
}

#[test]
fn a_time_unit_never_replaces_one_that_a_file_states() {
    let sandbox = Sandbox::new();
    sandbox
        .write("stated.dot", "digraph { a [duration_ms=5] }")
        .write("bare.dot", "digraph { a [weight=5] }");
    sandbox.write("stated.csv", "kernel,worker,start_ms,end_ms\na,0,0,5\n");
    sandbox.write("bare.csv", "kernel,worker,start,end\na,0,0,5\n");
    for (file, seconds) in
        [("stated.dot", 5e-3), ("stated.csv", 5e-3), ("bare.dot", 5e-6), ("bare.csv", 5e-6)]
    {
        let simulated = sandbox.json(&format!("sim {file} --time-unit us"));
        let scheduled = sandbox.json(&format!("graph schedule {file} --time-unit us --trace out.csv"));
        assert_eq!(simulated["makespan_s"], seconds, "{file}");
        assert_eq!(sandbox.json("report out.csv")["makespan_s"], seconds, "{file}");
        for result in [simulated, scheduled] {
            assert_eq!(
                result["warnings"].to_string().contains("is not used"),
                file.starts_with("stated"),
                "{file}"
            );
        }
    }
}

#[test]
fn counts_and_lists_are_written_alike_in_every_command() {
    let sandbox = Sandbox::with_samples();
    let simulated =
        sandbox.json("sim cholesky -n 1e3 --tile 2e2 --workers 1e1 --runs 1e1 --models samples/haswell.csv");
    assert_eq!([&simulated["tasks"], &simulated["workers"], &simulated["runs"]], [35, 10, 10]);
    let validated =
        sandbox.json("validate gemm --tiles 8 --sizes 16..32+8 --calibrate 32 --workers 1 --runs 1");
    assert_eq!(validated["cases"].as_array().unwrap().len(), 4);
}
