use crate::sandbox::Sandbox;

/// On two workers: a of 10 ms, then b, c, d and e of 10 ms each. Only a, b and f (20 ms) are on the critical path.
const RUN: &str = "task,kernel,worker,start_ms,end_ms,deps
a,load,0,0,10,
b,use,0,10,20,a
c,use,1,10,20,a
link,,,,,c
d,use,0,20,30,a
e,use,1,20,30,link
f,\"=store, all\",0,30,50,b
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("run.csv", RUN);
    sandbox
}

#[test]
fn scale_ends_with_where_and_why_and_draws_it() {
    let sandbox = sandbox();
    let text = sandbox.text("scale run.csv --no-costs --plot scale.svg -o scale.csv");
    assert!(
        text.contains("more are wasted. The limit is the critical path of 40.00 ms (50% =store, all,"),
        "{text}"
    );
    let picture = sandbox.read("scale.svg");
    assert!(
        ["ideal", "critical path", "measured", "Where the time goes"]
            .iter()
            .all(|word| picture.contains(word))
    );
    let table = sandbox.read("scale.csv");
    assert!(table.starts_with("workers,makespan_s,low_s,high_s,") && table.contains("\n1,0.07,"), "{table}");
}

#[test]
fn measured_runs_stand_beside_their_predictions_and_simulated_ones_are_refused() {
    let sandbox = sandbox();
    sandbox.write("one.csv", "kernel,worker,start_ms,end_ms\nload,0,0,75\n");
    let result = sandbox.json("scale run.csv one.csv --workers 4");
    let points = result["points"].as_array().unwrap().iter();
    let measured: Vec<_> =
        points.map(|point| (point["workers"].as_u64().unwrap(), point["measured_s"].as_f64())).collect();
    assert_eq!(measured, [(1, Some(0.075)), (2, Some(0.05)), (4, None)]);
    assert!(result["warnings"].to_string().contains("one.csv may be a run of another problem"));
    sandbox.text("sim run.csv --trace simulated.csv");
    assert!(sandbox.stderr("scale run.csv simulated.csv", 1).contains("no measurement"));
}

#[test]
fn several_counts_for_another_command_point_to_scale() {
    assert!(sandbox().stderr("sim run.csv --workers 1,2,4", 2).contains("`forerun scale`"));
}

#[test]
fn the_task_table_has_a_row_for_each_task_and_none_for_links() {
    let sandbox = sandbox();
    sandbox.text("report run.csv -o tasks.csv");
    let table = sandbox.read("tasks.csv");
    let rows: Vec<&str> = table.lines().collect();
    assert_eq!(rows.len(), 7);
    // d is ready at 10 ms and starts at 20. Its path of 20 ms is 20 short of the longest.
    assert_eq!(
        rows[4],
        "d,use,0,cpu,0.020000000,0.030000000,0.010000000,0.010000000,0.010000000,0.020000000,false,0,"
    );
    assert!(rows[6].starts_with("f,\"'=store, all\",0,") && rows[6].ends_with(",0.000000000,true,0,"));
    sandbox.text("sim run.csv --workers 3 -o simulated.csv");
    assert_eq!(sandbox.read("simulated.csv").lines().next(), Some(rows[0]));
    assert!(sandbox.stderr("report run.csv -o tasks.svg", 2).contains("name a .csv file"));
}

#[test]
fn the_table_of_whatif_has_a_row_for_each_kernel_and_factor() {
    let sandbox = sandbox();
    sandbox.text("whatif run.csv --workers 1 --no-costs -o gains.csv");
    let table = sandbox.read("gains.csv");
    let free_use = table.lines().find(|row| row.starts_with("faster kernel,use,inf,")).unwrap();
    assert!((free_use.split(',').nth(3).unwrap().parse::<f64>().unwrap() - 40.0 / 70.0).abs() < 1e-9);
}

#[test]
fn the_ideal_time_counts_a_kind_that_the_fewest_workers_lack() {
    let sandbox = Sandbox::new();
    sandbox.write("gemm.csv", "kernel,distribution,mean_ms,stddev_ms\ngemm,constant,1,0\n");
    let result = sandbox.json("scale gemm -n 2048 --models gemm.csv --cores 2x1,2x0.5");
    // The four cores do the work of three fast ones, and there are 512 tasks of 1 ms.
    let last = result["points"].as_array().unwrap().last().unwrap();
    assert!((last["ideal_s"].as_f64().unwrap() / (0.512 / 3.0) - 1.0).abs() < 0.01, "{last}");
    assert!(last["efficiency"].as_f64().unwrap() <= 1.0, "{last}");
}
